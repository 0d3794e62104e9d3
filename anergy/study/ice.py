"""The ice at the collectors in each simulated year."""

from dataclasses import dataclass

from anergy.model.section import FROZEN_SHARE, frozen_below
from anergy.study.readings import NetworkResult


@dataclass(frozen=True)
class Ice:
    year: int
    collector: str
    largest_radius: float
    days_closed: float
    """Between the pipes."""
    days_joined_to_surface: float


def ice(simulation: NetworkResult) -> list[Ice]:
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
