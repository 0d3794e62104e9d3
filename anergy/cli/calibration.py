"""`anergy calibrate` and `anergy predict`."""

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
    from anergy.calibration.bindings import stages
    from anergy.calibration.calibrate import calibrate as run_calibration
    from anergy.calibration.estimation import FITS
    from anergy.calibration.register import Register
    from anergy.cli.output import progress, say
    from anergy.cli.runs import print_runs
    from anergy.signals import Signals
    from anergy.store import open_records

    with opened(plant_file, start, end) as (plant, store, span), closing(open_records(plant)) as records:
        if not plant.calibrations and not name:
            say(f'{plant_file} has no calibration; add one like [calibrations.soil] with components = ["ground"]')
        signals, runs = Signals(plant, store), []
        for stage in [name] if name else stages(plant):
            with progress(f"Calibrating {stage}", FITS) as advance:
                runs.append(run_calibration(signals, Register(plant, records), stage, span, advance))
    print_runs(runs, as_json=as_json)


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
    from anergy.calibration.register import Register
    from anergy.cli.output import print_series, say
    from anergy.signals import Signals, tabulate
    from anergy.store import open_records

    with opened(plant_file, start, end) as (plant, store, span), closing(open_records(plant)) as records:
        runs = Register(plant, records).in_force()
        predicted = prediction.predict(Signals(plant, store), runs, sensors, span)
    owners = prediction.modelled_sensors(plant)
    for component in dict.fromkeys(owners[sensor] for sensor in sensors):
        if not any(component in run.designs for run in runs):
            say(f"no calibration of {component!r} is in force, so this rests on the plant file's values")
    for sensor in (sensor for sensor, signal in predicted.items() if signal.cover.extent is None):
        say(f"{sensor}: the model's inputs are not known in this time; `anergy calibrate` names what is lacking")
    print_series(tabulate(plant, predicted, span, every), plant.zone, with_coverage=with_coverage)
