"""What the live sources have in common."""

import logging
import threading
import time
from typing import Protocol

from anergy.timeline import DAY, YEAR, now, to_datetime

log = logging.getLogger("anergy.ingest")

EARLIEST_CREDIBLE = 30 * YEAR
LONGEST_RETRY_SECONDS = 15.0
QUIET_SECONDS = 600.0


class LiveSource(Protocol):
    def run(self, stop: threading.Event) -> None:
        """Writes readings to its sink until told to stop. It outlasts outages of the other side."""


class Unreadable(Exception):  # noqa: N818
    """One reading cannot be made from what arrived. The message says why."""


def check_clock(instant: int) -> int:
    """Refuses the time of a device whose clock was never set, or runs far ahead."""
    if not EARLIEST_CREDIBLE <= instant <= now() + DAY:
        shown = to_datetime(instant).isoformat() if abs(instant) < 1000 * YEAR else "a time beyond the calendar"
        raise Unreadable(f"the device's clock says {shown}")
    return instant


class Troubles:
    """Logs the troubles of one part of the service, but one that lasts only now and then."""

    def __init__(self, part: str) -> None:
        self._part = part
        self._logged: dict[str, float] = {}

    def report(self, subject: str, cause: object) -> None:
        if time.monotonic() - self._logged.get(subject, -QUIET_SECONDS) >= QUIET_SECONDS:
            self._logged[subject] = time.monotonic()
            log.warning("%s, %s: %s", self._part, subject, cause)

    def resolve(self, subject: str) -> None:
        if self._logged.pop(subject, None) is not None:
            log.info("%s, %s: works again", self._part, subject)
