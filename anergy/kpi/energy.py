"""The energy that each meter counted."""

from collections.abc import Iterator

from anergy.kpi.definition import JOULES_PER_KWH, Kpi, Term
from anergy.plant import Plant


def energy_kpi(role: str, scope: str, term: Term) -> Kpi:
    title = role.replace("_", " ").capitalize()
    return Kpi(role, scope, title, "kWh", lambda energy: energy / JOULES_PER_KWH, {"energy": term})


def energies(plant: Plant) -> Iterator[Kpi]:
    for name, component in plant.components.items():
        for role, sensor in component.sensors.energy_meters().items():
            yield energy_kpi(role, name, Term((sensor,)))
