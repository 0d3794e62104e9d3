"""Whether the calibrations find the truth again in the readings of `twin`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from anergy.calibration.bindings import stages
from anergy.calibration.calibrate import calibrate
from anergy.calibration.register import Register
from anergy.calibration.runs import Run, estimates_of
from anergy.calibration.wording import interval, number
from anergy.signals import Signals
from anergy.store import open_records
from validation import twin
from validation.report import markdown

GOALS = {"ground.conductivity": 10, "network.soil_conductivity": 5, "network.resistance": 5, "heat_pumps.quality": 5}


@contextmanager
def calibrated() -> Iterator[tuple[Signals, list[Run]]]:
    with twin.monitored() as signals, closing(open_records(signals.plant)) as records:
        runs = [calibrate(signals, Register(signals.plant, records), name) for name in stages(signals.plant)]
        if reasons := [run.reason for run in runs if not run.adopted]:
            raise SystemExit(reasons)
        yield signals, runs


def table(_data: Path) -> str:
    with calibrated() as (_, runs):
        estimates, rows = estimates_of(runs), []
    for name, true in twin.TRUTH.items():
        one, goal = estimates[name], GOALS.get(name)
        off = 100 * (one.value / true - 1)
        verdict = "" if goal is None else f"{goal}" + " **misses**" * (abs(off) > goal)
        rows.append([f"`{name}`", *map(number, (one.design, true, one.value)), interval(one), f"{off:+.1f}", verdict])
    outlet = runs[0].errors["T_outlet"]
    return (
        markdown(["Parameter", "Plant file", "Truth", "Fitted", "95 % interval", "Off (%)", "Goal (%)"], rows)
        + f"\n\nOn held-out months, the brine's outlet has an RMSE of {outlet.rmse:.2f} K, against a goal of 0.3 K."
    )
