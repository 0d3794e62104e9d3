"""How much of its electricity the plant makes itself (Entfellner 2016, section 2.7.2)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from anergy.kpi.definition import Kpi, Undefined, quotient, ratio
from anergy.kpi.scopes import Scope
from anergy.kpi.terms import Term, at_each_instant
from anergy.plant.components import Burner, Consumer, DistrictHeat, Generator, Grid, HeatPump

ROUNDING = 1e-9


@dataclass(frozen=True)
class Balance:
    generation: Term
    bought: Term
    sold: Term
    is_matched: bool = False

    @classmethod
    def matched(cls, generation: Term, load: Term) -> "Balance":
        """Where the exchange with the grid has no meter."""
        own = at_each_instant("the lesser of generation and load", np.minimum, generation, load)
        return cls(generation, load - own, generation - own, is_matched=bool(own.parts))

    @property
    def load(self) -> Term:
        return self.generation + self.bought - self.sold


def is_district(scope: Scope) -> bool:
    """Whether more than the heat supply lies behind the connection to the grid."""
    stated = {one.serves for one in scope.of(Grid).values()} - {None}
    return "district" in stated or (not stated and bool(scope.of(Consumer)))


def of_whole(scope: Scope) -> Balance:
    """From the grid's meters if there are any, and else from those of all that uses electricity."""
    load = scope.supply_load() + scope.metered(Consumer, "electricity")
    if not scope.of(Grid) and load.parts and not load.lacks:
        return Balance.matched(scope.generation(), load)
    if not scope.of(Grid):
        no_grid = Term.lacking("there is no component of type 'grid'")
        return Balance(scope.generation(), no_grid, no_grid)
    sold = scope.metered(Grid, "export")
    # With nothing to export, no meter for it is needed.
    return Balance(scope.generation(), scope.metered(Grid, "import"), sold if scope.of(Generator) else sold.as_metered)


def of_supply(scope: Scope) -> Balance:
    """In a district, the heat supply is taken to have the first call on what is generated."""
    return Balance.matched(scope.generation(), scope.supply_load()) if is_district(scope) else of_whole(scope)


def autarky(generation: float, bought: float, sold: float) -> float:
    return 1 - ratio(bought, _used_on_site(generation, bought, sold) + bought, "use of electricity")


def self_consumption(generation: float, sold: float) -> float:
    return ratio(_used_on_site(generation, 0, sold), generation, "generation")


def local_coverage(generation: float, bought: float, sold: float) -> float:
    return ratio(generation, _used_on_site(generation, bought, sold) + bought, "use of electricity")


def _used_on_site(generation: float, bought: float, sold: float) -> float:
    if min(generation, bought, sold) < -ROUNDING * (generation + bought):
        raise Undefined("a meter's sum is negative; generation, import and export must each count upwards")
    if sold > generation * (1 + ROUNDING):
        raise Undefined("more was exported than generated; is a generator missing, or are import and export swapped?")
    return max(generation - sold, 0.0)


def electricity(scope: Scope) -> Iterator[Kpi]:
    if scope.is_single or not (scope.has(Generator, Grid)):
        return
    yield from _shares(scope.id, "", "", of_whole(scope))
    if is_district(scope) and scope.supply_load() != Term():
        yield from _shares(scope.id, "supply_", " of the heat supply", of_supply(scope))


def _shares(scope: str, prefix: str, suffix: str, balance: Balance) -> Iterator[Kpi]:
    made = {"generation": balance.generation, "sold": balance.sold}
    every, use = made | {"bought": balance.bought}, "(generation + bought − sold)"

    def kpi(name: str, title: str, text: str, formula: Callable[..., float], terms: dict[str, Term]) -> Kpi:
        matched = balance.is_matched
        return Kpi(prefix + name, scope, title + suffix, "", text, formula, terms, is_share=True, is_matched=matched)

    yield kpi("autarky", "Autarky", f"1 − bought / {use}", autarky, every)
    yield kpi("self_consumption", "Self-consumption", "1 − sold / generation", self_consumption, made)
    yield kpi("local_coverage", "Local coverage", f"generation / {use}", local_coverage, every)


def system_performance(scope: Scope) -> Iterator[Kpi]:
    """Lechner et al. 2024, eq. 5.2. Without a meter at the grid, it needs those of all that the equation counts.

    Fuel and district heat count like electricity, as in Ruesch et al. 2016, table 4.
    """
    if scope.of(HeatPump) and not scope.is_single:
        supply = of_supply(scope)
        is_metered = scope.of(Grid) and not is_district(scope)
        lacks = Term(
            lacks=()
            if is_metered
            else (scope.electricity_of_pumps("source_pump", "backup") + scope.central_pumps()).lacks
        )
        terms = {"heat": scope.useful_heat() + scope.useful_cold(), "use_of_electricity": supply.bought + lacks}
        if (other := scope.metered(Burner, "fuel") + scope.metered(DistrictHeat, "import")) != Term():
            terms = {"heat": terms["heat"], "bought_energy": terms["use_of_electricity"] + other}
        yield quotient("spf_system", scope.id, "System JAZ", terms, is_matched=supply.is_matched)
