"""The measured year that a long forecast repeats."""

from collections.abc import Sequence

from anergy.arrays import Mask
from anergy.calibration.hours import HOURS_PER_YEAR
from anergy.errors import AnergyError, listed

LEAST_KNOWN = 0.85


def check_last_year(name: str, sensors: Sequence[str], known: Mask) -> None:
    """`known` has the hours up to the forecast's start."""
    days = int(known[-HOURS_PER_YEAR:].sum()) // 24
    if len(known) < HOURS_PER_YEAR - 24 or days < LEAST_KNOWN * 365:
        raise AnergyError(f"a forecast of {name!r} needs a year of readings of {listed(sensors)}, but has {days} days")
