"""Where the plant's energy came from and where it went, over the time that all of its meters cover."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from anergy.kpi.courses import NEARLY_ALL
from anergy.kpi.definition import JOULES_PER_KWH, PLANT, Kpi
from anergy.kpi.electricity import of_whole
from anergy.kpi.periods import Periods
from anergy.kpi.scopes import Scope
from anergy.kpi.sums import Ledger, Sums
from anergy.kpi.terms import Term, metered
from anergy.plant.components import (
    AirCooler,
    Boiler,
    Burner,
    Chiller,
    Chp,
    Component,
    Consumer,
    DistrictHeat,
    HeatPump,
    Pv,
)
from anergy.plant.components.solar import SolarHeat
from anergy.signals import Signals
from anergy.signals.inventory import taking_inventory
from anergy.timeline import Span

Carrier = Literal["electricity", "solar", "ambient", "fuel", "heat", "cold", "rest"]

ELECTRICITY, HEAT, PUMPS, BURNERS = "Electricity", "Heat", "Heat pumps", "Boilers and CHP"
NEGLIGIBLE = 0.001
NEEDS: list[tuple[type[Component], tuple[str, ...]]] = [
    (HeatPump, ("heat", "electricity")),
    (Burner, ("fuel", "heat")),
    (Chp, ("electricity",)),
]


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
    lacks: list[str]
    """The meters without which a flow is only a part of the truth."""
    limiting: list[str]
    """The sensors whose gaps cut the coverage."""


def energy_flows(signals: Signals, span: Span) -> Flows:
    every = list(_metered(Scope(signals.plant, PLANT, signals.plant.components)))
    lacks = list(dict.fromkeys(lack for _, term in every for lack in term.lacks))
    terms = {f"{flow.source} → {flow.target}": (flow, term) for flow, term in every if term.parts}
    kpi = Kpi("flows", PLANT, "", "kWh", "", lambda: 0.0, {name: term for name, (_, term) in terms.items()})
    with taking_inventory(signals, span) as inventory:
        if (periods := Periods.of(signals.plant, span, inventory.extent(kpi.quantities), None)) is None:
            return Flows([], 0.0, 0.0, lacks, [])
        sums = Sums(kpi, ledger := Ledger(inventory, periods))
    known = {one: float(ledger.hourly(one).known.mean()) for one in kpi.quantities}
    worst = (name for one in sorted(known, key=known.__getitem__) if known[one] < NEARLY_ALL for name in one.sensors)
    flows = [flow._replace(energy=sums.terms[name][0] / JOULES_PER_KWH) for name, (flow, _) in terms.items()]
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
    return Flows(flows, float(sums.coverage[0]), float(sums.estimated[0]), lacks, list(dict.fromkeys(worst)))


def _metered(whole: Scope) -> Iterator[tuple[Flow, Term]]:
    """A machine that lacks a meter has no node of its own, as its remainder would pass for ambient heat or a loss."""
    lacking = Term.sum(whole.metered(kind, *roles) for kind, roles in NEEDS)
    apart = {
        name: one
        for kind, roles in NEEDS
        for name, one in whole.of(kind).items()
        if not set(roles) <= one.sensors.filled().keys()
    }
    scope = replace(whole, components={name: one for name, one in whole.components.items() if name not in apart})
    grid, backup = of_whole(whole), scope.auxiliary("backup")
    # Parts cancel where a meter includes another, so what is not metered apart simply stays with the machine.
    machines = scope.electricity_of_pumps("backup").as_metered
    others = {name: one for name, one in whole.components.items() if not isinstance(one, HeatPump)}
    auxiliaries = scope.electricity_of_pumps("source_pump", "backup", "distribution") - machines
    auxiliaries += metered(whole.plant, others, "pump_electricity")
    auxiliaries += whole.metered(AirCooler, "electricity") + whole.metered(Boiler, "electricity")
    heat = (scope.heat_with_backup() if backup.parts else scope.metered(HeatPump, "heat")).as_metered
    yield from (
        (Flow("Grid", ELECTRICITY, "electricity"), grid.bought),
        (Flow("Solar power", ELECTRICITY, "solar"), scope.metered(Pv, "electricity")),
        (Flow("Fuel", BURNERS, "fuel"), scope.metered(Burner, "fuel")),
        (Flow(BURNERS, ELECTRICITY, "electricity"), scope.metered(Chp, "electricity")),
        (Flow(ELECTRICITY, PUMPS, "electricity"), machines),
        (Flow(ELECTRICITY, "Pumps and fans", "electricity"), auxiliaries.as_metered),
        (Flow(ELECTRICITY, "Chillers", "electricity"), scope.metered(Chiller, "electricity").as_metered),
        (Flow(ELECTRICITY, "Consumers", "electricity"), scope.metered(Consumer, "electricity")),
        (Flow(ELECTRICITY, "Export", "electricity"), grid.sold),
        (Flow(PUMPS, HEAT, "heat"), heat),
        (Flow(BURNERS, HEAT, "heat"), scope.metered(Burner, "heat")),
        (Flow("Other machines", HEAT, "heat"), metered(whole.plant, apart, "heat") + Term(lacks=lacking.lacks)),
        (Flow("Solar heat", HEAT, "solar"), scope.metered(SolarHeat, "heat")),
        (Flow("District heat", HEAT, "heat"), scope.metered(DistrictHeat, "import")),
        (Flow(HEAT, "Heat export", "heat"), scope.metered(DistrictHeat, "export").as_metered),
        (Flow(HEAT, "Chillers", "heat"), scope.metered(Chiller, "driving_heat").as_metered),
        (Flow(HEAT, "Useful heat", "heat"), whole.useful_heat()),
    )
