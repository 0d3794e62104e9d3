"""The electricity that a district uses apart from its heat supply."""

from functools import cache

import numpy as np

from anergy.arrays import Array
from anergy.calibration.hours import POWERS
from anergy.model.constants import SECONDS_PER_YEAR
from anergy.plant.components import Consumer
from anergy.study.setting import Setting
from anergy.study.years import FIRST_YEAR, profiles


def electric_demand(setting: Setting, consumer: Consumer) -> Array:
    """A load file gives the course. A yearly demand, if there is one too, scales it."""
    if consumer.load_file:
        course = profiles(setting.plant, consumer.load_file, "kW", {"electricity": POWERS})["electricity"]
    else:
        course = _standard_profile(consumer.profile)
    scale = consumer.demand / SECONDS_PER_YEAR / course.mean() if consumer.demand and course.any() else 1.0
    return scale * setting.calendar.repeat(course)


@cache
def _standard_profile(kind: str) -> Array:
    """BDEW's, as demandlib gives it."""
    from demandlib.bdew import ElecSlp

    quarter_hours = ElecSlp(FIRST_YEAR).get_profiles("h0_dyn" if kind == "H0" else kind.lower())
    return np.asarray(quarter_hours.to_numpy().reshape(-1, 4).mean(axis=1))
