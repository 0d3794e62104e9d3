"""The parts of a plant that KPIs are given for, and the sums that several KPIs share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from anergy.kpi.definition import PLANT
from anergy.kpi.terms import Term, metered
from anergy.plant import Plant
from anergy.plant.components import (
    Building,
    Burner,
    Chiller,
    Component,
    Consumer,
    DistrictHeat,
    Generator,
    Grid,
    HeatPump,
    Pvt,
    SolarThermal,
)
from anergy.plant.components.heat_pump import AUXILIARIES, Auxiliary
from anergy.plant.components.solar import SolarHeat

Some = TypeVar("Some", bound=Component)


@dataclass(frozen=True)
class Scope:
    plant: Plant
    id: str
    components: Mapping[str, Component]

    @property
    def is_whole(self) -> bool:
        return self.id == PLANT

    @property
    def is_single(self) -> bool:
        return self.id in self.plant.components

    def of(self, kind: type[Some]) -> dict[str, Some]:
        return {name: one for name, one in self.components.items() if isinstance(one, kind)}

    def has(self, *kinds: type[Component]) -> bool:
        return any(isinstance(one, kinds) for one in self.components.values())

    def metered(self, kind: type[Component], *roles: str) -> Term:
        return metered(self.plant, self.of(kind), *roles)

    def heat_of_pumps(self) -> Term:
        """Without that of their backup heaters, which turn all of their electricity into heat."""
        with_backup = {name: one for name, one in self.of(HeatPump).items() if one.heat_includes}
        return self.metered(HeatPump, "heat") - metered(self.plant, with_backup, "backup_electricity")

    def auxiliary(self, part: Auxiliary) -> Term:
        return Term.sum(self._auxiliary(name, one, part) for name, one in self.of(HeatPump).items())

    def heat_with_backup(self) -> Term:
        apart = (
            self._auxiliary(name, one, "backup") for name, one in self.of(HeatPump).items() if not one.heat_includes
        )
        return self.metered(HeatPump, "heat") + Term.sum(apart)

    def electricity_of_pumps(self, *wanted: Auxiliary) -> Term:
        """Of the heat pumps with these auxiliaries, whichever of them their own meters include."""
        changes = (
            self._auxiliary(name, one, part) * (1 if part in wanted else -1)
            for name, one in self.of(HeatPump).items()
            for part in AUXILIARIES
            if (part in wanted) != (part in one.electricity_includes)
        )
        return self.metered(HeatPump, "electricity") + Term.sum(changes)

    def central_pumps(self) -> Term:
        """Those of the network and its sources, and their fans."""
        sources = {
            name: one
            for name, one in self.components.items()
            if one.type in ("network", "waste_heat", "air_cooler", "pvt")
        }
        fans = {name: one for name, one in sources.items() if one.type == "air_cooler"}
        driven = {name: one for name, one in sources.items() if one.type == "network" and getattr(one, "pump", None)}
        optional = metered(self.plant, sources, "pump_electricity").as_metered
        return (
            optional
            + metered(self.plant, fans, "electricity")
            + Term(lacks=metered(self.plant, driven, "pump_electricity").lacks)
        )

    def useful_heat(self) -> Term:
        """As the buildings' meters count it or, if they have none, as those of the generators do."""
        buildings = self.of(Building)
        if any(one.sensors.heating or one.sensors.hot_water or one.sensors.heat for one in buildings.values()):
            return Term.sum(self.heat_of(name, one) for name, one in buildings.items())
        made = self.metered(HeatPump, "heat") + (self.heat_with_backup() - self.metered(HeatPump, "heat")).as_metered
        made += self.metered(SolarHeat, "heat") + self.metered(Burner, "heat") + self.metered(DistrictHeat, "import")
        absorbing = {name: one for name, one in self.of(Chiller).items() if one.principle == "absorption"}
        return made - self.metered(DistrictHeat, "export").as_metered - metered(self.plant, absorbing, "driving_heat")

    def heat_of(self, name: str, building: Building) -> Term:
        """Its meter `heat` counts what the heat pump gives, to which a solar roof adds."""
        uses = [use for use in ("heating", "hot_water") if getattr(building, use) or getattr(building.sensors, use)]
        if uses and not (building.heating or building.hot_water):  # then nothing says that it has no other use
            uses = ["heating", "hot_water"] if building.sensors.heat or uses == ["hot_water"] else uses
        by_use = metered(self.plant, {name: building}, *uses)
        if by_use.parts and not (by_use.lacks and building.sensors.heat):
            return by_use
        if not uses and not building.sensors.heat and (building.cooling or building.sensors.cooling):
            return Term()
        roofs = {key: one for key, one in self.plant.components_of(SolarThermal).items() if one.building == name}
        has_pump = any(one.building == name for one in self.plant.components_of(HeatPump).values())
        return metered(self.plant, {name: building}, "heat") + metered(self.plant, roofs if has_pump else {}, "heat")

    def useful_cold(self) -> Term:
        cooled = {name: one for name, one in self.of(Building).items() if one.cooling or one.sensors.cooling}
        delivered = metered(self.plant, cooled, "cooling")
        return delivered if delivered.parts or not self.of(Chiller) else self.metered(Chiller, "cooling")

    def generation(self) -> Term:
        return self.metered(Generator, "electricity")

    def supply_load(self) -> Term:
        """The electricity of the heat supply, from its machines' meters. Small users count where they are metered."""
        compressors = {name: one for name, one in self.of(Chiller).items() if one.principle == "compression"}
        needed = self.metered(HeatPump, "electricity") + metered(self.plant, compressors, "electricity")
        others = {name: one for name, one in self.components.items() if not isinstance(one, HeatPump)}
        using = {name: one for name, one in others.items() if not isinstance(one, Generator | Consumer | Grid | Pvt)}
        small = metered(self.plant, using, "electricity") + metered(self.plant, others, "pump_electricity")
        is_short = self.electricity_of_pumps("source_pump", "backup").lacks
        caveats = ("source pumps and backup heaters count only where they are metered",) if is_short else ()
        return Term((self.electricity_of_pumps(*AUXILIARIES) + small).parts, needed.lacks, caveats)

    def _auxiliary(self, name: str, pump: HeatPump, part: Auxiliary) -> Term:
        term = metered(self.plant, {name: pump}, AUXILIARIES[part])
        if part in pump.without or not term.lacks:
            return term.as_metered
        is_included = part in (*pump.electricity_includes, *pump.heat_includes)
        if (
            part == "source_pump"
            and not is_included
            and any(one.type == "network" and getattr(one, "pump", None) for one in self.plant.components.values())
        ):
            return (
                Term() if self.is_whole else Term.lacking("the network's central pump serves all heat pumps together")
            )
        return Term.lacking(term.lacks[0] + ("" if is_included else f', nor without = ["{part}"]'))


def scopes(plant: Plant) -> Iterator[Scope]:
    yield Scope(plant, PLANT, plant.components)
    for name, members in plant.groups.items():
        yield Scope(plant, name, {member: plant.components[member] for member in members})
    for name, component in plant.components.items():
        yield Scope(plant, name, {name: component})
