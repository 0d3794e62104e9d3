"""`anergy backup`, `anergy restore` and `anergy migrate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from anergy.cli.arguments import AsJson, PlantFile
from anergy.errors import AnergyError, listed

if TYPE_CHECKING:
    from anergy.plant import Plant
    from anergy.store.transfer import Copied


def backup(
    path: Annotated[Path, typer.Argument(metavar="PLANT", help="A plant file, or a folder of them.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Each plant gets a new zip file there.")],
) -> None:
    """Save the plant file and all that is stored. The service may go on running."""
    from anergy.cli.output import progress_by_share, say
    from anergy.operation.backup import back_up
    from anergy.plant import load_plants
    from anergy.timeline import now, to_datetime

    broken: list[AnergyError] = []
    for plant in load_plants([path], broken.append):
        file = folder / f"{plant.site.id}-{to_datetime(now()):%Y%m%dT%H%M%SZ}.zip"
        try:
            with progress_by_share(f"Saving {plant.site.id}") as advance:
                left_out = back_up(plant, file, advance).left_out
        except AnergyError as error:
            broken.append(error)
            continue
        print(file)
        if left_out:
            say(f"{plant.file} names {listed(left_out)} outside its folder; save them yourself")
    if broken:
        raise AnergyError("\n".join(map(str, broken)))


def restore(
    plant_file: Annotated[
        Path, typer.Argument(metavar="PLANT", help="The plant file. If missing, it is restored too.")
    ],
    file: Annotated[Path, typer.Argument(metavar="BACKUP", help="A zip file of `anergy backup`.")],
    replace: Annotated[bool, typer.Option("--replace", help="Move the plant's present data aside.")] = False,
) -> None:
    """Put a backup in place. The service must be stopped."""
    from anergy.operation.restoring import restore as restored

    plant, manifest, aside = restored(file, plant_file, replace=replace)
    print(
        f"{plant.folder} is as it was at {manifest.time.isoformat()}." + f" What it held is in {aside}." * bool(aside)
    )
    if plant.store.url:
        try:
            _print(_migrated(plant, into_influxdb=True))
        except AnergyError as error:
            raise AnergyError(f"{error}; finish with `anergy migrate {plant_file} --into influxdb`") from None


def migrate(
    plant_file: PlantFile,
    into: Annotated[Literal["influxdb", "embedded"], typer.Option(help="The store that gets the other's readings.")],
    as_json: AsJson = False,
) -> None:
    """Copy readings between the embedded store and InfluxDB."""
    from anergy.plant import load_plant

    found = _migrated(load_plant(plant_file), into_influxdb=into == "influxdb")
    if as_json:
        print(json.dumps(list(map(asdict, found)), indent=2))
    else:
        _print(found)


def _migrated(plant: "Plant", *, into_influxdb: bool) -> "list[Copied]":
    from anergy.cli.output import progress_by_share
    from anergy.operation.migration import migrate

    with progress_by_share("Copying") as advance:
        return migrate(plant, into_influxdb=into_influxdb, on_progress=advance)


def _print(found: "list[Copied]") -> None:
    from anergy.cli.output import print_table

    rows = ([one.sensor, f"{one.count:,}", f"{one.written:,}", one.checksum] for one in found)
    print_table(["Sensor", ">Verified", ">Of them new", "Checksum"], rows)
