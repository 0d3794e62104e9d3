"""The cost of heat: the annuities of a year like the one measured, over its useful heat (Lechner et al. 2024, 6.1)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from anergy.kpi.annuity import FixedCosts, levelled
from anergy.kpi.definition import JOULES_PER_KWH, Kpi, Undefined, ratio, total
from anergy.kpi.electricity import of_supply
from anergy.kpi.emissions import bought
from anergy.kpi.scopes import Scope
from anergy.kpi.terms import TIME, Term, Weighting
from anergy.plant.components import DistrictHeat
from anergy.plant.components.solar import Absorber

LEAST_OF_A_YEAR = 0.95


def _yearly(amount: float, label: str) -> Term:
    """Spread evenly over each calendar year."""
    return TIME.by(Weighting(label, lambda cells, _: np.asarray(amount / 86_400 / (365 + cells.clock.is_leap_year))))


def costs(scope: Scope) -> Iterator[Kpi]:
    if not scope.is_whole or (table := scope.plant.costs) is None:
        return
    fixed, supply, revenues = FixedCosts.of(scope.plant, table), of_supply(scope), table.revenues

    def priced(amount: Term, price: float, change: float) -> Term:
        factor = levelled(table, change)
        label = f"{100 * price * JOULES_PER_KWH:g} ct/kWh" + f" × {factor:.4f} for price changes" * bool(change)
        return amount.by(Weighting(label, lambda cells, _: np.full(len(cells.edges) - 1, price * factor)))

    energy = Term.sum(
        amount + Term.lacking(f"[costs.prices] has no {name}")
        if (price := getattr(table.prices, name)) is None
        else priced(amount, price, table.price_changes.energy)
        for name, amount in bought(scope, supply.bought).items()
        if amount != Term()
    )
    sold = (
        (supply.sold, revenues.feed_in),
        (scope.metered(DistrictHeat, "export"), revenues.heat_export),
        (scope.metered(Absorber, "heat"), revenues.solar_heat),
    )
    yearly = fixed.capital + fixed.operation + fixed.other
    terms = {
        "fixed_costs": _yearly(yearly, f"{yearly:,.0f} € a year"),
        "energy_costs": energy,
        "revenues": Term.sum(priced(amount, price, table.price_changes.revenue) for amount, price in sold if price),
        "useful_heat": scope.useful_heat(),
        "years": _yearly(1, "1 a year"),
    }
    yield total("energy_costs", scope.id, "Annuity of the energy bought", terms["energy_costs"], "heat", "€")
    if terms["revenues"] != Term():
        yield total("revenues", scope.id, "Annuity of the revenues", terms["revenues"], "even", "€")
    for name, title, tax in (
        ("heat_cost", "Cost of heat, net", 0),
        ("heat_cost_gross", "Cost of heat, gross", table.vat),
    ):
        text = "(fixed_costs + energy_costs − revenues) / useful_heat" + f" × {1 + tax:g}" * bool(tax)
        yield Kpi(name, scope.id, title, "ct/kWh", text, partial(_cost, 1 + tax), terms, is_matched=supply.is_matched)


def _cost(
    taxed: float, fixed_costs: float, energy_costs: float, revenues: float, useful_heat: float, years: float
) -> float:
    if years < LEAST_OF_A_YEAR:
        raise Undefined("it takes a year of readings, as the fixed costs do not follow the seasons")
    return taxed * ratio(fixed_costs + energy_costs - revenues, useful_heat, "useful heat")
