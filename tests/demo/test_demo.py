import re
from contextlib import closing

import pytest

from anergy.calibration.register import Register
from anergy.demo import truth
from anergy.plant import load_plant
from anergy.store import open_records, open_store
from anergy.timeline import YEAR, now
from tests.plants import ANERGY
from tests.servers import eventually, free_port, process


def test_the_demo_ingests_calibrates_and_shows_a_jaz(page, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    port, log, started = free_port(), tmp_path / "log", now()
    with log.open("w") as stream, process(ANERGY, "demo", "--port", port, stderr=stream) as demo:
        eventually(lambda: "the board is at" in log.read_text() or demo.poll() is not None, seconds=180)
        page.goto(f"http://127.0.0.1:{port}")
        assert 3.8 < float(page.inner_text("#value-spf_h1")) < 4.8

        plant = load_plant(next(tmp_path.glob("anergy-demo-*/plant.toml")))
        with closing(open_store(plant)) as store, closing(open_records(plant)) as records:
            for sensor in plant.sensors:
                eventually(lambda sensor=sensor: store.extent(sensor).end > started)
                assert store.extent(sensor).length > 2 * YEAR
            run = eventually(lambda: next(Register(plant, records).of("source"), None), seconds=240)
        assert run.adopted
        assert run.parameters["ground.conductivity"].value == pytest.approx(
            truth.PARAMETERS["ground.conductivity"], rel=0.1
        )
        assert run.parameters["ground.conductivity"].design < 0.85 * truth.PARAMETERS["ground.conductivity"]
        assert run.parameters["field_1.heat_transfer"].value == pytest.approx(
            truth.PARAMETERS["field_1.heat_transfer"], rel=0.1
        )

        for title, text in (
            ("Sensors", "readings cover"),
            ("Measured and modelled", "Calibrated: RMSE"),
            ("KPIs", "All KPIs"),
        ):
            page.get_by_role("link", name=title).click()
            page.get_by_text(text).wait_for()
            page.wait_for_selector(".js-plotly-plot")
            assert "simulated" in page.inner_text("#simulated")
        page.close()
    assert demo.returncode == 0
    assert not plant.file.exists()
    assert not re.search("WARNING|ERROR|Traceback", log.read_text())
