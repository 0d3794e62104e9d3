"""The annuity method of VDI 2067, as Lechner et al. (2024) use it in chapter 6."""

import math
from dataclasses import dataclass

from anergy.plant import Plant
from anergy.plant.components import Building
from anergy.plant.costs import Costs


def annuity_factor(interest: float, period: int) -> float:
    return interest / (1 - (1 + interest) ** -period) if interest else 1 / period


def levelled(costs: Costs, change: float) -> float:
    """The even yearly payment that is worth as much as one which is 1 in the first year, and changes at this rate."""
    present_value = sum((1 + change) ** year / (1 + costs.interest) ** (year + 1) for year in range(costs.period))
    return annuity_factor(costs.interest, costs.period) * present_value


@dataclass(frozen=True)
class FixedCosts:
    """What does not depend on the energies. All but the investment are annuities."""

    investment: float
    """Before grants and fees."""
    capital: float
    operation: float
    other: float

    @classmethod
    def of(cls, plant: Plant, costs: Costs) -> "FixedCosts":
        """The connection fees are shared among the items by what these cost after grants."""
        items, changes = list(costs.items.values()), costs.price_changes
        prices = [item.total(plant.components) for item in items]
        granted = [
            price * (1 - (costs.grant if item.grant is None else item.grant))
            for item, price in zip(items, prices, strict=True)
        ]
        fees = costs.connection_fee * sum(one.number for one in plant.components_of(Building).values())
        present_value = -fees * (not sum(granted))
        for item, price, own in zip(items, prices, granted, strict=True):
            first = own and own * (1 - fees / sum(granted))
            present_value += _present_value(costs, item.life, first, first if costs.aid_recurs else price)
        maintenance = sum(item.maintenance * price for item, price in zip(items, prices, strict=True))
        return cls(
            sum(prices),
            annuity_factor(costs.interest, costs.period) * present_value,
            levelled(costs, changes.operation) * (maintenance + costs.operation),
            levelled(costs, changes.other) * costs.other,
        )


def _present_value(costs: Costs, life: int, first: float, later: float) -> float:
    """Of the first purchase and its replacements, less what the last is still worth, written off in a straight line."""
    rise, discount, replacements = (
        1 + costs.price_changes.capital,
        1 + costs.interest,
        math.ceil(costs.period / life) - 1,
    )
    paid = first + sum(later * (rise / discount) ** (number * life) for number in range(1, replacements + 1))
    last = later * rise ** (replacements * life) if replacements else first
    return float(paid - last * (replacements + 1 - costs.period / life) / discount**costs.period)
