"""Puts a backup in place. It is unpacked and checked whole before anything else is touched, and nothing is deleted."""

import json
import os
import shutil
import zipfile
import zlib
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from anergy.errors import AnergyError
from anergy.files import write_whole
from anergy.operation.backup import DATA, FORMAT_VERSION, MANIFEST, NAMED, PLANT_FILE, Manifest, stays_inside
from anergy.plant import Plant, load_plant
from anergy.store.database import Database
from anergy.store.formats import FORMATS, KEPT
from anergy.store.occupancy import in_use
from anergy.timeline import now, to_datetime


class Restored(NamedTuple):
    plant: Plant
    manifest: Manifest
    aside: Path | None
    """Where the data that it replaced now lie."""


def restore(file: Path, plant_file: Path, *, replace: bool) -> Restored:
    """The readings go into the embedded store. The plant file and those that it names are written only if missing."""
    try:
        with zipfile.ZipFile(file) as backup:
            manifest = _manifest(backup, file)
            if not plant_file.exists():
                _write_plant_file(backup, plant_file)
            if (plant := load_plant(plant_file)).site.id != manifest.plant:
                raise AnergyError(f"{file} is of the plant {manifest.plant!r}, and {plant_file} of {plant.site.id!r}")
            return Restored(plant, manifest, _put_in_place(backup, plant.folder.resolve(), replace))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError) as error:
        raise AnergyError(f"{file} is damaged, or no backup of anergy: {str(error).splitlines()[0]}") from None
    except OSError as error:
        raise AnergyError(f"cannot restore {file}: {error}") from None


def _manifest(backup: zipfile.ZipFile, file: Path) -> Manifest:
    written = json.loads(backup.read(MANIFEST))
    if isinstance(written, dict) and isinstance(version := written.get("format"), int) and version > FORMAT_VERSION:
        raise AnergyError(
            f"{file} has format version {version}, and this anergy reads up to {FORMAT_VERSION}; upgrade anergy"
        )
    if strays := [name for name in backup.namelist() if not stays_inside(name)]:
        raise ValueError(f"it holds the path {strays[0]!r}")
    return Manifest.model_validate(written)


def _write_plant_file(backup: zipfile.ZipFile, plant_file: Path) -> None:
    for name in backup.namelist():
        if Path(name).parts[0] == NAMED and not (named := plant_file.parent / Path(name).relative_to(NAMED)).exists():
            write_whole(named, backup.read(name))
    write_whole(plant_file, backup.read(PLANT_FILE))


def _put_in_place(backup: zipfile.ZipFile, folder: Path, replace: bool) -> Path | None:
    with in_use(folder, alone=True):
        if not replace and any((folder / name).exists() for name in FORMATS):
            raise AnergyError(f"{folder} holds data; with --replace, they are moved aside")
        unpacked = folder.with_name(f".{folder.name}.restoring")
        shutil.rmtree(unpacked, ignore_errors=True)
        try:
            _unpack(backup, unpacked)
            aside = folder.with_name(f"{folder.name}.before-{to_datetime(now()):%Y%m%dT%H%M%S.%fZ}")
            folder.rename(aside)
            (unpacked / DATA).rename(folder)
        finally:
            shutil.rmtree(unpacked, ignore_errors=True)
    if any(one.suffix != ".lock" for one in aside.iterdir()):
        return aside
    shutil.rmtree(aside)
    return None


def _unpack(backup: zipfile.ZipFile, folder: Path) -> None:
    """Unpacking checks each file's checksum."""
    (folder / DATA).mkdir(parents=True)
    backup.extractall(folder, [name for name in backup.namelist() if Path(name).parts[0] == DATA])
    for name, migrations in KEPT.items():
        if (file := folder / DATA / name).exists():
            file.chmod(0o600 if name == "users.sqlite" else file.stat().st_mode)
            with closing(Database(file, migrations)) as database:
                database.check()
    os.sync()
