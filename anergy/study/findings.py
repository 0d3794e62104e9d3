"""What a simulated year shows beyond its KPIs."""

from dataclasses import dataclass

import numpy as np

from anergy.model.section import FROZEN_SHARE, frozen_below
from anergy.study.simulation import Simulation


@dataclass(frozen=True)
class Year:
    year: int
    coldest_supply: float | None
    """At any building, while it draws brine."""
    unmet_cooling: float
    """In kWh."""
    hours_short_of_head: int
    """In which any pump could not deliver the wanted flow."""


@dataclass(frozen=True)
class Ice:
    year: int
    collector: str
    largest_radius: float
    days_closed: float
    """Between the pipes."""
    days_joined_to_surface: float


def years(simulation: Simulation) -> list[Year]:
    logs = [simulation.run.logs[name] for name in simulation.system.buildings]
    coldest, unmet = (
        np.min([log["coldest_supply"] for log in logs], axis=0),
        np.sum([log["unmet_cooling"] for log in logs], axis=0),
    )
    short = np.any([log["short_of_head"] for log in (*simulation.run.logs.values(), simulation.run.network)], axis=0)
    return [
        Year(
            year,
            float(coldest[hours].min()) if np.isfinite(coldest[hours]).any() else None,
            float(unmet[hours].sum()) / 1000,
            int(short[hours].sum()),
        )
        for year, hours in simulation.setting.calendar.years.items()
    ]


def ice(simulation: Simulation) -> list[Ice]:
    """From each collector's cross-section."""
    found = []
    for name, field in simulation.system.fields.items():
        section, limit = simulation.section(name), frozen_below(field.ground, FROZEN_SHARE)
        radius, closed, joined = section.ice_radius(limit), section.ice_closed(limit), section.ice_meets_surface(limit)
        found += [
            Ice(
                year, name, float(radius[hours].max()), float(closed[hours].sum() / 24), float(joined[hours].sum() / 24)
            )
            for year, hours in simulation.setting.calendar.years.items()
        ]
    return found
