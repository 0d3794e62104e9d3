"""`anergy calibrate` and `anergy predict`."""

from typing import Annotated

import typer

from anergy.cli.arguments import AsJson, From, PlantFile, SensorIds, To, WithCoverage, opened, operator_of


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
    from anergy.cli.output import progress, say
    from anergy.cli.runs import print_runs

    with opened(plant_file, start, end) as (archive, span):
        plant = archive.plant
        if not plant.calibrations and not name:
            say(f'{plant_file} has no calibration; add one like [calibrations.soil] with components = ["ground"]')
        signals, runs = archive.signals(), []
        for stage in [name] if name else stages(plant):
            with progress(f"Calibrating {stage}", FITS) as advance:
                runs.append(run_calibration(signals, archive.register, stage, span, advance))
            operator_of(archive).did(f"started calibration {stage!r}")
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
    from anergy.cli.output import print_series, say
    from anergy.signals import tabulate

    with opened(plant_file, start, end) as (archive, span):
        plant = archive.plant
        runs = archive.register.in_force()
        predicted = prediction.predict(archive.signals(), runs, sensors, span)
    owners = prediction.modelled_sensors(plant)
    for component in dict.fromkeys(owners[sensor] for sensor in sensors):
        if not any(component in run.designs for run in runs):
            say(f"no calibration of {component!r} is in force, so this rests on the plant file's values")
    for sensor in (sensor for sensor, signal in predicted.items() if signal.cover.extent is None):
        say(f"{sensor}: the model's inputs are not known in this time; `anergy calibrate` names what is lacking")
    print_series(tabulate(plant, predicted, span, every), plant.zone, with_coverage=with_coverage)
