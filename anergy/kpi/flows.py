"""Where the plant's energy came from and where it went, over the time that all of its meters cover."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from anergy.kpi.definition import JOULES_PER_KWH, PLANT, Kpi
from anergy.kpi.electricity import of_whole
from anergy.kpi.periods import Periods
from anergy.kpi.scopes import Scope
from anergy.kpi.sums import Ledger, Sums
from anergy.kpi.terms import Term
from anergy.plant.components import Burner, Chiller, Chp, Component, Consumer, DistrictHeat, HeatPump, Pv, SolarThermal
from anergy.signals import Signals
from anergy.signals.inventory import taking_inventory
from anergy.timeline import Span

Carrier = Literal["electricity", "solar", "ambient", "fuel", "heat", "cold", "rest"]

ELECTRICITY, HEAT, PUMPS, BURNERS = "Electricity", "Heat", "Heat pumps", "Boilers and CHP"
NEGLIGIBLE = 0.001


class Flow(NamedTuple):
    source: str
    target: str
    carrier: Carrier
    energy: float = 0.0
    """In kWh."""
    is_remainder: bool = False
    """Whether it closes a balance, and so holds the errors of all meters in it."""


REMAINDERS = {
    PUMPS: (Flow("Ground and surroundings", PUMPS, "ambient"), Flow(PUMPS, "Losses", "rest")),
    BURNERS: (Flow("Not metered", BURNERS, "rest"), Flow(BURNERS, "Losses", "rest")),
    ELECTRICITY: (Flow("Not metered", ELECTRICITY, "rest"), Flow(ELECTRICITY, "Other use", "rest")),
    HEAT: (Flow("Not metered", HEAT, "rest"), Flow(HEAT, "Losses and stores", "rest")),
}
"""For each node that must balance, what makes up for too little coming in, and for too little going out."""


@dataclass(frozen=True)
class Flows:
    flows: list[Flow]
    coverage: float
    estimated: float


def energy_flows(signals: Signals, span: Span) -> Flows:
    metered = {
        f"{flow.source} → {flow.target}": (flow, term)
        for flow, term in _metered(Scope(signals.plant, PLANT, signals.plant.components))
        if term.parts
    }
    kpi = Kpi("flows", PLANT, "", "kWh", "", lambda: 0.0, {name: term for name, (_, term) in metered.items()})
    with taking_inventory(signals, span) as inventory:
        if (periods := Periods.of(signals.plant, span, inventory.extent(kpi.quantities), None)) is None:
            return Flows([], 0.0, 0.0)
        sums = Sums(kpi, Ledger(inventory, periods))
    flows = [flow._replace(energy=sums.terms[name][0] / JOULES_PER_KWH) for name, (flow, _) in metered.items()]
    flows = [flow for flow in flows if flow.energy > 0]
    for node, (too_little_in, too_little_out) in REMAINDERS.items():
        surplus = sum(flow.energy * ((flow.target == node) - (flow.source == node)) for flow in flows)
        flows.append(
            (too_little_out if surplus > 0 else too_little_in)._replace(energy=abs(surplus), is_remainder=True)
        )
    least = NEGLIGIBLE * max(flow.energy for flow in flows)
    flows = sorted((flow for flow in flows if flow.energy > least), key=lambda flow: flow.carrier != "ambient")
    if len(onward := [flow for flow in flows if flow.source == HEAT]) == 1:  # then that node says nothing
        flows = [
            one._replace(target=onward[0].target) if one.target == HEAT else one for one in flows if one not in onward
        ]
    return Flows(flows, float(sums.coverage[0]), float(sums.estimated[0]))


def _metered(whole: Scope) -> Iterator[tuple[Flow, Term]]:
    """A machine that lacks a meter is left out whole, as its remainder would else pass for ambient heat or a loss."""

    def having(*kinds_and_roles: tuple[type[Component], tuple[str, ...]]) -> Scope:
        lacking = {
            name
            for kind, roles in kinds_and_roles
            for name, one in whole.of(kind).items()
            if not all(map(one.sensors.filled().get, roles))
        }
        return replace(whole, components={name: one for name, one in whole.components.items() if name not in lacking})

    scope = having((HeatPump, ("heat", "electricity")), (Burner, ("fuel", "heat")), (Chp, ("electricity",)))
    grid, backup = of_whole(whole), scope.auxiliary("backup")
    # Parts cancel where a meter includes another, so what is not metered apart simply stays with the machine.
    machines = scope.electricity_of_pumps("backup")
    auxiliaries = scope.electricity_of_pumps("source_pump", "backup", "distribution") - machines + scope.central_pumps()
    heat = scope.heat_with_backup() if backup.parts else scope.metered(HeatPump, "heat")
    yield from (
        (Flow("Grid", ELECTRICITY, "electricity"), grid.bought),
        (Flow("Solar power", ELECTRICITY, "solar"), scope.metered(Pv, "electricity")),
        (Flow("Fuel", BURNERS, "fuel"), scope.metered(Burner, "fuel")),
        (Flow(BURNERS, ELECTRICITY, "electricity"), scope.metered(Chp, "electricity")),
        (Flow(ELECTRICITY, PUMPS, "electricity"), machines),
        (Flow(ELECTRICITY, "Pumps and fans", "electricity"), auxiliaries),
        (Flow(ELECTRICITY, "Chillers", "electricity"), scope.metered(Chiller, "electricity")),
        (Flow(ELECTRICITY, "Consumers", "electricity"), scope.metered(Consumer, "electricity")),
        (Flow(ELECTRICITY, "Export", "electricity"), grid.sold),
        (Flow(PUMPS, HEAT, "heat"), heat),
        (Flow(BURNERS, HEAT, "heat"), scope.metered(Burner, "heat")),
        (Flow("Solar heat", HEAT, "solar"), scope.metered(SolarThermal, "heat")),
        (Flow("District heat", HEAT, "heat"), scope.metered(DistrictHeat, "import")),
        (Flow(HEAT, "Heat export", "heat"), scope.metered(DistrictHeat, "export")),
        (Flow(HEAT, "Chillers", "heat"), scope.metered(Chiller, "driving_heat")),
        (Flow(HEAT, "Useful heat", "heat"), whole.useful_heat()),
    )
