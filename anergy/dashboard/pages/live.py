"""The plant as it is now, and how its buildings compare."""

from collections.abc import Iterator, Mapping

from anergy.dashboard.grids import grid
from anergy.dashboard.network import has_schematic, schematic
from anergy.dashboard.parts import LIVE, Page, Part
from anergy.dashboard.present import present_values
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, card, no_readings, remark
from anergy.display.figures import Figure
from anergy.display.sheets import Cell, Sheet
from anergy.kpi import KpiValue, evaluate
from anergy.kpi.headlines import laggards
from anergy.kpi.wording import percent
from anergy.plant.components import Building, HeatPump

OF_BUILDINGS = {
    "heat": ">Heat (kWh)",
    "electricity": ">Electricity (kWh)",
    "specific_heat": ">Heat (kWh/m²)",
    "carnot_quality": ">Carnot quality (%)",
    "backup_share": ">Backup heater (%)",
    "coldest_brine": ">Coldest brine (°C)",
}


def parts(view: View, _query: Mapping[str, str]) -> list[Part]:
    if view.data is None:
        return [Part("Live plant", no_readings, lasts=0)]
    plant = view.plant
    return [
        *[Part("Network", _network, lasts=LIVE)] * has_schematic(plant),
        *[Part("Buildings", _buildings)] * bool(plant.components_of(Building) or plant.components_of(HeatPump)),
        Part("Current values", _current, lasts=LIVE),
    ]


def _network(view: View) -> Widget:
    say = view.say
    legend = say(
        "Each value is followed by its age, and is amber if it is in doubt. Heat is the mean of the last hour."
    )
    return card(say("Network"), schematic(view, present_values(view)), remark(legend))


def _buildings(view: View) -> Widget:
    say, plant = view.say, view.plant
    pairs = [(pump.building, name) for name, pump in plant.components_of(HeatPump).items()]
    pairs += [(name, "") for name in plant.components_of(Building) if name not in dict(pairs)]
    wanted = {(scope, kpi) for pair in pairs for scope in pair for kpi in ("spf_h1", *OF_BUILDINGS)}
    values = {(one.kpi.scope, one.kpi.id): one for one in evaluate(view.history(), view.period.span, only=wanted)}
    weak = laggards([one for (_, kpi), one in values.items() if kpi == "spf_h1"])
    rows = [list(_building(view, *pair, values, weak)) for pair in pairs]
    rows.sort(key=lambda row: (row[1].value is None, row[1].value))
    header = ["Building", ">JAZ", "Against the others", ">±", "Heat pump", ">Coverage", *OF_BUILDINGS.values()]
    basis = say("For the chosen period. The JAZ is SEPEMO H1. Amber values are incomplete or partly estimated.")
    return card(say("Buildings"), grid(view, "buildings", Sheet.of(say, "Buildings", header, rows)), remark(basis))


def _building(
    view: View, building: str, pump: str, values: Mapping[tuple[str, str], KpiValue], weak: Mapping[str, float]
) -> Iterator[Cell]:
    say = view.say

    def figure(kpi: str) -> Figure | None:
        found = values.get((pump, kpi)) or values.get((building, kpi))
        return Figure(found, say) if found else None

    yield Cell(building or pump, link=view.link("/kpis", scope=building or pump))
    yield jaz.value if (jaz := figure("spf_h1")) else Cell("–")
    yield Cell(say("{share} lower", share=percent(weak[pump])), tone="bad") if pump in weak else Cell("")
    yield jaz.uncertainty if jaz else Cell("")
    yield Cell(pump, link=view.link("/kpis", scope=pump)) if building and pump else Cell("")
    yield basis.coverage if (basis := jaz or figure("heat")) else Cell("–")
    yield from (one.value if one else Cell("–") for one in map(figure, OF_BUILDINGS))


def _current(view: View) -> Widget:
    say, present = view.say, present_values(view)
    rows: Iterator[list[Cell | str]] = (
        [
            Cell(sensor, link=view.link("/sensors", sensor=sensor, period=None)),
            *(now.rate, now.age, Cell(now.doubt, tone="doubtful" if now.doubt else None)),
            *(name, say(role.replace("_", " ").capitalize())),
        ]
        for name, component in view.plant.components.items()
        for role, sensor in component.sensors.filled().items()
        for now in [present[sensor]]
    )
    sheet = Sheet.of(say, "Current values", ["Sensor", ">Now", ">Age", "Remark", "Component", "Quantity"], rows)
    return card(sheet.title, grid(view, "current", sheet))


PAGE = Page("Live plant", parts, lambda plant: any(one.sensors.filled() for one in plant.components.values()))
