"""Logger files that wait for their import. Each is known as `folder/name`, and none is kept for long."""

import re
import secrets
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO

from anergy.errors import AnergyError
from anergy.ingest.files import ImportOptions
from anergy.plant import Plant
from anergy.plant.settings import zone_or_offset

KEPT_SECONDS = 86_400
OPTIONS = ("timezone", "date_format", "decimal", "time_column")
UNSAFE = r"[^\w.-]"


def keep_upload(plant: Plant, name: str, content: IO[bytes]) -> str:
    upload = f"{secrets.token_hex(8)}/{re.sub(UNSAFE, '_', name)[-60:].lstrip('.') or 'file'}"
    file = plant.folder / "uploads" / upload
    try:
        file.parent.mkdir(parents=True)
        for folder in file.parent.parent.iterdir():
            if folder.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
        with file.open("wb") as stream:
            shutil.copyfileobj(content, stream)
    except OSError as error:
        shutil.rmtree(file.parent, ignore_errors=True)
        raise AnergyError(f"cannot keep the file: {error.strerror}") from None
    return upload


def uploaded_file(plant: Plant, upload: str) -> Path:
    is_valid = re.fullmatch(r"[0-9a-f]{16}/[\w-][\w.-]{0,59}", upload)
    if not is_valid or not (file := plant.folder / "uploads" / upload).is_file():
        raise AnergyError("this file is no longer here; upload it again")
    return file


def import_options(given: Mapping[str, str]) -> ImportOptions:
    """From the texts of a form, in which an empty one is left out."""
    zone, date_format, decimal, time_column = (given.get(key, "").strip() or None for key in OPTIONS)
    try:
        return ImportOptions(
            zone=zone_or_offset(zone) if zone else None,
            date_format=date_format,
            decimal="comma" if decimal == "comma" else "point" if decimal == "point" else None,
            time_column=time_column,
        )
    except ValueError as error:
        raise AnergyError(str(error)) from None
