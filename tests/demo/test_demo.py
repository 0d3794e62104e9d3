"""`anergy demo` as a process, and its board in Chromium."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect

from anergy.archive import Archive
from anergy.dashboard.pages import PAGES
from anergy.demo import instruments, launch, truth
from anergy.plant import load_plant
from anergy.timeline import YEAR, now
from tests.boards import drag_across, drawn, eventually_in, visit
from tests.plants import ANERGY
from tests.servers import eventually, free_port, process

pytestmark = pytest.mark.xdist_group("demo")

EXPECTED_WARNINGS = "Sensor fault: T_ref_100|forecast: |alarm: With a probability|alarm: JAZ .* of 'hp_west'"


@dataclass
class Demo:
    address: str
    archive: Archive
    started: int


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Once its first night is over. At the end it must stop cleanly, and have logged nothing but its own faults."""
    folder: Path = tmp_path_factory.mktemp("demo")
    port, log, started, environment = free_port(), folder / "log", now(), os.environ | {"TMPDIR": str(folder)}
    with log.open("w") as stream, process(ANERGY, "demo", "--port", port, stderr=stream, env=environment) as running:
        eventually(lambda: "the board is at" in log.read_text() or running.poll() is not None, seconds=240)
        with Archive(load_plant(next(folder.glob("anergy-demo-*/plant.toml")))) as archive:
            eventually(lambda: archive.records.newest("job", "nightly"), seconds=400)
            eventually(lambda: {"drift", "target"} <= {alarm.kind for alarm in archive.alarms.open()}, seconds=120)
            file = archive.plant.file
            yield Demo(f"http://127.0.0.1:{port}", archive, started)
    assert (running.returncode, file.exists()) == (0, False)
    complaints = [line for line in log.read_text().splitlines() if re.search("WARNING|ERROR|Traceback", line)]
    assert [line for line in complaints if not re.search(EXPECTED_WARNINGS, line)] == []


def test_the_demo_ingests_and_its_calibration_finds_the_truth(demo):
    for sensor in demo.archive.plant.sensors:
        stamps = demo.archive.store.extent(sensor)
        assert (stamps.end > demo.started, stamps.length > 2 * YEAR) == (True, True)
    found = demo.archive.register.current("source").parameters
    for name in ("ground.conductivity", "field_1.heat_transfer"):
        assert found[name].value == pytest.approx(truth.PARAMETERS[name], rel=0.1)
        assert found[name].design != pytest.approx(truth.PARAMETERS[name], rel=0.15)


@pytest.mark.parametrize(("language", "width"), [("en", 1400), ("de", 390)])
def test_every_page_is_drawn_whole(demo, page, language, width):
    page.set_viewport_size({"width": width, "height": 900})
    visit(page, f"{demo.address}/?lang={language}")
    assert 3.8 < float(page.inner_text("#value-spf_h1").replace(",", ".")) < 4.8
    assert page.locator("nav a").count() == len(PAGES.keys() - {"/boreholes", "/stores", "/machines"})
    for link in page.locator("nav a").all():
        link.click()
        expect(link).to_have_class("chosen")
        drawn(page)
        assert page.locator(".mantine-Alert-root").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        english = re.findall(r"\b(?:the|of|is|has|and|with|no|not)\b", page.inner_text("#page"))
        assert bool(english) == (language == "en")
    page.goto(f"{demo.address}/public/demo")
    assert page.locator("strong").count() == 4


def test_each_of_its_faults_is_one_click_from_the_overview(demo, page):
    for finding, evidence in (
        (f"Sensor fault: {instruments.DRIFTING}", f"h2:text('Measured and modelled: {instruments.DRIFTING}')"),
        (f"The meter {instruments.RESTARTED} restarted", ".legend:has-text('Meter restart')"),
        ("Outage of 3 d", ".legend:has-text('Gap')"),
        ("The JAZ of hp_west", "#buildings .ag-row[row-index='0']:has-text('hp_west'):has-text('lower')"),
    ):
        visit(page, demo.address)
        page.get_by_role("link", name=finding).click()
        expect(page.locator(evidence)).to_be_visible()


def test_a_zoom_into_a_year_of_minutes_brings_the_detail_and_can_be_shared(demo, page):
    def step_in_minutes():
        times = page.evaluate("document.querySelector('.js-plotly-plot').data[0].x.map(Date.parse)")
        assert len(times) < 4000
        return (times[-1] - times[0]) / len(times) / 60_000

    assert re.search(
        r"5\d\d,\d{3}, covering", visit(page, f"{demo.address}/sensors?sensor={launch.BY_THE_MINUTE}&period=12m")
    )
    assert step_in_minutes() > 100
    for _ in range(2):
        before = page.url
        drag_across(page, 0.2, 0.25)
        eventually_in(page, f"location.href !== {before!r}")
        drawn(page)
    visit(page, page.url)
    assert step_in_minutes() == pytest.approx(1, abs=0.1)


def test_an_alarm_is_acknowledged_and_a_calibration_is_run(demo, page):
    visit(page, demo.address)
    page.get_by_role("listitem").filter(has_text="Sensor fault").get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_text("acknowledged by local")).to_be_visible()

    before = demo.archive.register.current("demand").id
    visit(page, f"{demo.address}/calibration?calibration=demand")
    page.get_by_role("button", name="Run now").click()
    expect(page.locator(".awaited")).to_be_visible()
    expect(page.locator(".multiples")).to_be_visible()
    after = demo.archive.register.current("demand").id
    expect(page.locator("#in-force")).to_contain_text(f"Run {after} ")
    assert after > before
