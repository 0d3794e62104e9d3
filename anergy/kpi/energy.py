"""The energy that each meter counted."""

from collections.abc import Iterator

from anergy.kpi.definition import JOULES_PER_KWH, Kpi, Term
from anergy.plant import Plant
from anergy.plant.components import Collector


def energy_kpi(role: str, scope: str, term: Term) -> Kpi:
    title = role.replace("_", " ").capitalize()
    return Kpi(role, scope, title, "kWh", lambda energy: energy / JOULES_PER_KWH, {"energy": term})


def energies(plant: Plant) -> Iterator[Kpi]:
    for name, component in plant.components.items():
        for role, sensor in component.sensors.energy_meters().items():
            yield energy_kpi(role, name, Term((sensor,)))


def specific_energies(plant: Plant) -> Iterator[Kpi]:
    for name, field in plant.components_of(Collector).items():
        if field.sensors.extraction:
            yield _per_area(name, field.area, Term((field.sensors.extraction,)))


def _per_area(scope: str, area: float, term: Term) -> Kpi:
    def formula(energy: float) -> float:
        return energy / JOULES_PER_KWH / area

    return Kpi("specific_extraction", scope, "Extraction per area", "kWh/m²", formula, {"energy": term})
