"""`anergy calibrate` and `anergy predict`."""

import json
from contextlib import closing
from typing import Annotated

import typer

from anergy.cli.arguments import AsJson, From, PlantFile, SensorIds, To, WithCoverage, opened


def calibrate(
    plant_file: PlantFile,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One calibration. Else all, in order.")] = None,
    start: From = None,
    end: To = None,
    as_json: AsJson = False,
) -> None:
    """Fit the models to the measurements, judge the fit and record it."""
    from anergy.calibration.calibrate import calibrate as run_calibration
    from anergy.calibration.wording import listings, verdict
    from anergy.cli.output import print_table, say
    from anergy.signals import Signals
    from anergy.store import open_records

    with opened(plant_file, start, end) as (plant, store, span), closing(open_records(plant)) as records:
        if not plant.calibrations and not name:
            say(f'{plant_file} has no calibration; add one like [calibrations.soil] with components = ["ground"]')
        signals = Signals(plant, store)
        runs = [run_calibration(signals, records, one, span) for one in ([name] if name else plant.calibrations)]
    if as_json:
        print(json.dumps([run.model_dump(mode="json", exclude={"designs"}) for run in runs], indent=2))
        return
    for run in runs:
        print(verdict(run), end="\n\n")
        for listing in listings(run):
            print_table(listing.header, listing.rows)
            print()


def predict(
    plant_file: PlantFile,
    sensors: SensorIds,
    start: From = None,
    end: To = None,
    every: Annotated[str, typer.Option(metavar="PERIOD", help="Like 1h, day, month or year.")] = "1h",
    with_coverage: WithCoverage = False,
) -> None:
    """Print as CSV what sensors should read, according to the adopted model."""
    from anergy.calibration import prediction
    from anergy.calibration.runs import runs_in_force
    from anergy.cli.output import print_series, say
    from anergy.signals import Signals, tabulate
    from anergy.store import open_records

    with opened(plant_file, start, end) as (plant, store, span), closing(open_records(plant)) as records:
        runs = runs_in_force(plant, records)
        predicted = prediction.predict(Signals(plant, store), runs, sensors, span)
    owners = prediction.modelled_sensors(plant)
    for component in dict.fromkeys(owners[sensor] for sensor in sensors):
        if not any(component in run.designs for run in runs):
            say(f"no calibration of {component!r} is in force, so this rests on the plant file's values")
    for sensor in (sensor for sensor, signal in predicted.items() if signal.cover.extent is None):
        say(f"{sensor}: the model's inputs are not known in this time; `anergy calibrate` names what is lacking")
    print_series(tabulate(plant, predicted, span, every), plant.zone, with_coverage=with_coverage)
