"""The decorator for numeric kernels."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compile with numba at the first call, and keep the machine code on disk."""
    settings: Any = numba.config
    usual = settings.CACHE_DIR
    layer = Path(__file__).parent / function.__module__.split(".")[1]
    settings.CACHE_DIR = str(Path(usual or user_cache_path("anergy")) / _digest(layer))
    try:
        return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        settings.CACHE_DIR = usual


@cache
def _digest(layer: Path) -> str:
    """numba notices a change to a kernel's own file, but not to one that it calls: so the cache is keyed by all."""
    sources = b"".join(file.read_bytes() for file in sorted(layer.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:16]
