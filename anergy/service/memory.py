"""Keeps the service's memory flat. Without this, the GNU C library holds on to all that each thread has ever needed."""

import ctypes
import threading

TRIM_SECONDS = 20.0
M_ARENA_MAX, ARENAS = -8, 2

_library = ctypes.CDLL(None)


def share_arenas() -> None:
    """Before the threads start."""
    if hasattr(_library, "malloc_trim"):
        _library.mallopt(M_ARENA_MAX, ARENAS)


def give_back(stop: threading.Event) -> None:
    while not stop.wait(TRIM_SECONDS):
        if hasattr(_library, "malloc_trim"):
            _library.malloc_trim(0)
