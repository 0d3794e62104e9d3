"""Starting and stopping the service's threads."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

log = logging.getLogger(__name__)

RESTART_SECONDS = 5.0
LONGEST_STOP_SECONDS = 8.0


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that SIGTERM and Ctrl-C set."""
    stop = threading.Event()

    def handle(*_: object) -> None:
        # A handler interrupts the main thread, which may just then hold the event's lock.
        threading.Thread(target=stop.set).start()

    before = {number: signal.signal(number, handle) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def in_background(name: str, work: Callable[[threading.Event], None]) -> Iterator[None]:
    """Runs work in a thread until the block ends, and starts it anew if it crashes. Its event says when to return."""
    stop = threading.Event()

    def supervise() -> None:
        while not stop.is_set():
            try:
                work(stop)
            except Exception:
                log.exception("%s crashed, and starts again in %.0f s", name, RESTART_SECONDS)
                stop.wait(RESTART_SECONDS)

    thread = threading.Thread(target=copy_context().run, args=(supervise,), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(LONGEST_STOP_SECONDS)
