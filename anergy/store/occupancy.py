"""Tells whether a service is running on a plant's folder."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from anergy.store.interface import StoreError


@contextmanager
def in_use(folder: Path, *, alone: bool = False) -> Iterator[None]:
    """Services share a folder. Whoever would replace it needs it alone."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "service.lock").open("a")
    except OSError as error:
        raise StoreError(f"cannot use {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = "is in use; stop its service first" if alone else "is being restored"
            raise StoreError(f"{folder} {cause}") from None
        yield
