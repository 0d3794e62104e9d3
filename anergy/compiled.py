"""The decorator for numeric kernels."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compile with numba at the first call, and keep the machine code in the user's cache."""
    settings: Any = numba.config
    usual = settings.CACHE_DIR
    layer = Path(__file__).parent / function.__module__.split(".")[1]
    folder = _writable(Path(usual or user_cache_path("anergy")) / _digest(layer))
    settings.CACHE_DIR = str(folder)
    try:
        return cast(Kernel, numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function))
    finally:
        settings.CACHE_DIR = usual


@cache
def _writable(folder: Path) -> Path | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"cannot write {folder}: {error.strerror}"
        logging.getLogger(__name__).warning("%s; set XDG_CACHE_HOME, or the models are compiled at each start", cause)
        return None
    return folder


@cache
def _digest(layer: Path) -> str:
    """numba notices a change to a kernel's own file, but not to one that it calls: so the cache is keyed by all."""
    sources = b"".join(file.read_bytes() for file in sorted(layer.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:16]
