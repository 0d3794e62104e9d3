"""Writes files so that they appear whole or not at all."""

import os
from pathlib import Path

from anergy.errors import AnergyError


def write_whole(file: Path, content: bytes) -> None:
    unfinished = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.write_bytes(content)
            unfinished.replace(file)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise AnergyError(f"cannot write {file}: {error.strerror}") from None
