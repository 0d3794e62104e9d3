"""The energy that each meter counted, and how much of it was renewable."""

from collections.abc import Iterator
from dataclasses import replace

from anergy.kpi.definition import Kpi, Season, ratio, share, total
from anergy.kpi.scopes import Scope
from anergy.kpi.terms import Term, metered
from anergy.plant.components import (
    Building,
    Burner,
    Chiller,
    Chp,
    Component,
    DistrictHeat,
    HeatPump,
    Pv,
    SolarField,
    Store,
)
from anergy.plant.components.centre import RENEWABLE_FUELS
from anergy.plant.components.solar import Absorber, OnRoof, SolarHeat, Tilted

SEASONS: dict[str, Season] = {"heating": "heating", "hot_water": "even", "cooling": "cooling", "injection": "cooling"}
SEASONS_OF_TYPES: dict[str, Season] = {"chiller": "cooling", "consumer": "even", "grid": "even", "waste_heat": "even"}


def season_of(component: Component, role: str) -> Season:
    return "sun" if isinstance(component, Tilted) else SEASONS.get(role) or SEASONS_OF_TYPES.get(component.type, "heat")


def energies(scope: Scope) -> Iterator[Kpi]:
    if scope.is_single:
        ((_, component),) = scope.components.items()
        for role in component.sensors.energy_meters():
            title = role.replace("_", " ").capitalize()
            yield total(role, scope.id, title, scope.metered(Component, role), season_of(component, role))
        return
    if scope.of(HeatPump):
        yield total("heat", scope.id, "Heat", scope.metered(HeatPump, "heat"), "heat")
    if scope.has(Building, Burner):
        yield total("useful_heat", scope.id, "Useful heat", scope.useful_heat(), "heat")
    if (cold := scope.useful_cold()) != Term():
        yield total("useful_cold", scope.id, "Useful cold", cold, "cooling")


def renewables(scope: Scope) -> Iterator[Kpi]:
    """Entfellner 2016, eq. 5-10 and 5-12. Of a heat pump's heat, what it takes from its source counts,
    unless that is a store, whose heat has been counted before."""
    green = {name: one for name, one in scope.of(Burner).items() if one.fuel in RENEWABLE_FUELS}
    engines = {name: one for name, one in green.items() if isinstance(one, Chp)}
    if not scope.is_single and (scope.of(Pv) or engines):
        made = scope.metered(Pv, "electricity") + metered(scope.plant, engines, "electricity")
        yield total("renewable_electricity", scope.id, "Renewable electricity", made, "even" if engines else "sun")
    if not scope.is_single and (green or scope.has(HeatPump, SolarHeat)):
        ambient = Term() if scope.plant.has_centre else scope.heat_of_pumps() - scope.electricity_of_pumps()
        heat = ambient + scope.metered(SolarHeat, "heat")
        yield total("renewable_heat", scope.id, "Renewable heat", heat + metered(scope.plant, green, "heat"), "heat")


def solar(scope: Scope) -> Iterator[Kpi]:
    if scope.of(SolarHeat) and not scope.is_single:
        useful, heat = scope.useful_heat(), scope.metered(SolarHeat, "heat")
        passed_on = scope.metered(DistrictHeat, "export") + scope.metered(Chiller, "driving_heat")
        if scope.has(SolarField) and scope.has(Store) and not (scope.has(Chp) or passed_on.parts):
            # Much of a field's heat may be lost from a seasonal store, so its share is what nothing else had to give.
            heat = (
                useful
                - scope.metered(Burner, "heat")
                - scope.metered(DistrictHeat, "import")
                - scope.electricity_of_pumps()
            )
        yield replace(
            share("solar_share", scope.id, "Solar share", solar_heat=heat, useful_heat=useful),
            formula=lambda solar_heat, useful_heat: ratio(max(solar_heat, 0), useful_heat, "useful_heat"),
        )
    for roof in scope.of(Tilted).values() if scope.is_single else ():
        building = scope.plant.components_of(Building).get(roof.building) if isinstance(roof, OnRoof) else None
        number = building.number if building else 1
        if isinstance(roof, Absorber) and roof.area:
            per = (number * roof.area, f"{number * roof.area:g} m²")
            yield total(
                "specific_heat_yield", scope.id, "Heat per area", scope.metered(Absorber, "heat"), "sun", "kWh/m²", per
            )
        if isinstance(roof, Pv) and roof.peak_power:
            per = (number * roof.peak_power, f"{number * roof.peak_power / 1000:g} kW")
            yield total("specific_yield", scope.id, "Yield per peak power", scope.generation(), "sun", "kWh/kW", per)
