"""CO2 from grid electricity and fuel, with no credit for export."""

from collections.abc import Iterator

from anergy.kpi.definition import PLANT, Kpi, Term, Undefined
from anergy.kpi.electricity import grid_term
from anergy.plant import Plant
from anergy.plant.components import Chp, Grid


def emission_kpis(plant: Plant) -> Iterator[Kpi]:
    burners = plant.components_of(Chp)
    if not burners and not plant.components_of(Grid):
        return
    terms = {"grid_electricity": grid_term(plant, "import")}
    for fuel in dict.fromkeys(burner.fuel for burner in burners.values()):
        terms[fuel] = Term.of({name: burner for name, burner in burners.items() if burner.fuel == fuel}, "fuel")
    factors: dict[str, float] = plant.factors.model_dump(exclude_none=True)
    for carrier, term in terms.items():
        if carrier not in factors:
            terms[carrier] = Term(term.sensors, (*term.lacks, f"[factors] has no {carrier}"))

    def emitted(**energies: float) -> float:
        if min(energies.values()) < 0:
            raise Undefined("a meter's sum is negative; import and fuel must each count upwards")
        return sum(energy * factors[carrier] for carrier, energy in energies.items())

    yield Kpi("co2", PLANT, "CO₂ emitted", "kg", emitted, terms)
