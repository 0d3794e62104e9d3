"""The performance of heat pumps, one by one and all together."""

from collections.abc import Iterator

from anergy.kpi.definition import PLANT, Kpi, Term, ratio
from anergy.kpi.energy import energy_kpi
from anergy.plant import Plant
from anergy.plant.components import HeatPump


def seasonal_performance(heat: float, electricity: float) -> float:
    """Lechner et al. 2024, eq. 5.1."""
    return ratio(heat, electricity, "use of electricity")


def heat_pump_kpis(plant: Plant) -> Iterator[Kpi]:
    every = plant.components_of(HeatPump)
    if not every:
        return
    yield energy_kpi("heat", PLANT, Term.of(every, "heat"))
    for scope, pumps in {PLANT: every, **{name: {name: pump} for name, pump in every.items()}}.items():
        terms = {role: Term.of(pumps, role) for role in ("heat", "electricity")}
        yield Kpi("spf_h1", scope, "JAZ (SEPEMO H1)", "", seasonal_performance, terms)
