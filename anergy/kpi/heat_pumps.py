"""The performance of heat pumps, one by one and all together."""

from collections.abc import Iterator

from anergy.kpi.definition import PLANT, Kpi, Term, Undefined, ratio
from anergy.kpi.electricity import grid_term
from anergy.kpi.energy import energy_kpi
from anergy.plant import Plant
from anergy.plant.components import Building, Grid, HeatPump, SolarThermal


def seasonal_performance(heat: float, electricity: float) -> float:
    """Lechner et al. 2024, eq. 5.1."""
    if heat < 0:
        raise Undefined("the sum of the heat is negative; check the meter and its marks for missing values")
    return ratio(heat, electricity, "use of electricity")


def heat_pump_kpis(plant: Plant) -> Iterator[Kpi]:
    every = plant.components_of(HeatPump)
    if not every:
        return
    yield energy_kpi("heat", PLANT, Term.of(every, "heat"))
    for scope, pumps in {PLANT: every, **{name: {name: pump} for name, pump in every.items()}}.items():
        terms = {role: Term.of(pumps, role) for role in ("heat", "electricity")}
        yield Kpi("spf_h1", scope, "JAZ (SEPEMO H1)", "", seasonal_performance, terms)


def system_performance(useful: float, bought: float) -> float:
    """Lechner et al. 2024, eq. 5.2."""
    return seasonal_performance(useful, bought)


def system_kpis(plant: Plant) -> Iterator[Kpi]:
    pumps, grids = plant.components_of(HeatPump), plant.components_of(Grid)
    if pumps and grids:
        terms = {"useful": _useful(plant), "bought": grid_term(plant, "import")}
        yield Kpi("spf_system", PLANT, "System JAZ", "", system_performance, terms)


def _useful(plant: Plant) -> Term:
    """As the buildings' meters count it or, if they have no heat meters, as those of the generators do."""
    buildings, pumps = plant.components_of(Building), plant.components_of(HeatPump)

    def of_buildings(role: str) -> Term:
        using = {name: one for name, one in buildings.items() if getattr(one, role) or getattr(one.sensors, role)}
        return Term.of(using, role)

    heat = of_buildings("heating") + of_buildings("hot_water")
    if not heat.sensors:
        backups = Term(Term.of(pumps, "backup_electricity").sensors)
        heat = Term.of(pumps, "heat") + backups + Term.of(plant.components_of(SolarThermal), "heat")
    return heat + of_buildings("cooling")
