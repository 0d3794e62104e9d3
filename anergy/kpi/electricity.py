"""How much of its electricity the plant makes itself (Entfellner 2016, section 2.7.2)."""

from collections.abc import Iterator

from anergy.kpi.definition import PLANT, Kpi, Term, Undefined, ratio
from anergy.plant import Plant
from anergy.plant.components import Generator, Grid

ROUNDING = 1e-9


def autarky(generation: float, bought: float, sold: float) -> float:
    return 1 - ratio(bought, _used_on_site(generation, bought, sold) + bought, "use of electricity")


def self_consumption(generation: float, sold: float) -> float:
    return ratio(_used_on_site(generation, 0, sold), generation, "generation")


def local_coverage(generation: float, bought: float, sold: float) -> float:
    return ratio(generation, _used_on_site(generation, bought, sold) + bought, "use of electricity")


def _used_on_site(generation: float, bought: float, sold: float) -> float:
    if min(generation, bought, sold) < 0:
        raise Undefined("a meter's sum is negative; generation, import and export must each count upwards")
    if sold > generation * (1 + ROUNDING):
        raise Undefined("more was exported than generated; is a generator missing, or are import and export swapped?")
    return max(generation - sold, 0.0)


def electricity_kpis(plant: Plant) -> Iterator[Kpi]:
    generators, grids = plant.components_of(Generator), plant.components_of(Grid)
    if not generators and not grids:
        return
    generation = Term.of(generators, "electricity")
    bought, sold = (grid_term(plant, role) for role in ("import", "export"))
    if not generators:
        sold = Term(sold.sensors)  # with nothing to export, no meter for it is needed
    balance = {"generation": generation, "bought": bought, "sold": sold}
    yield Kpi("autarky", PLANT, "Autarky", "", autarky, balance, is_share=True)
    own_use = {"generation": generation, "sold": sold}
    yield Kpi("self_consumption", PLANT, "Self-consumption", "", self_consumption, own_use, is_share=True)
    yield Kpi("local_coverage", PLANT, "Local coverage", "", local_coverage, balance, is_share=True)


def grid_term(plant: Plant, role: str) -> Term:
    grids = plant.components_of(Grid)
    return Term.of(grids, role) if grids else Term(lacks=("there is no component of type 'grid'",))
