"""Makes components larger or smaller, with what depends on their size."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from anergy.plant import Plant
from anergy.plant.components import Borefield, Collector, HeatExchanger
from anergy.plant.components.borefield import MOST_BOREHOLES, Borehole


def scaled(plant: Plant, names: Sequence[str], factor: float) -> Plant:
    keys = {name: _SCALED[plant.components[name].type](plant.components[name], factor) for name in names}
    serving = ((name, one) for name, one in plant.components_of(HeatExchanger).items() if one.serves in names)
    return plant.changed(keys | {name: {"capacity": factor * one.capacity} for name, one in serving})


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _collector(field: Collector, factor: float) -> dict[str, Any]:
    return {"area": _rounded(factor * field.area), "header_length": factor * field.header_length}


def _borefield(field: Borefield, factor: float) -> dict[str, Any]:
    """A rectangle gets more or fewer strings, in about its shape. Any other field gets longer or shorter boreholes."""
    if field.boreholes or not field.spacing:
        return {"length": _rounded(factor * field.length)}
    strings = min(max(round(factor * field.number / field.in_series), 1), MOST_BOREHOLES // field.in_series)
    number = strings * field.in_series
    columns = max(round(math.sqrt(number * (field.columns or 1) / (field.rows or 1))), 1)
    places = (divmod(index, columns) for index in range(number))
    holes = tuple(Borehole.model_construct(x=x * field.spacing, y=y * field.spacing) for y, x in places)
    return {"boreholes": holes, "design_flow": field.design_flow and field.design_flow * number / field.number}


_SCALED: dict[str, Callable[[Any, float], dict[str, Any]]] = {
    "collector": _collector,
    "borefield": _borefield,
    "solar_field": lambda one, factor: {
        "area": _rounded(factor * one.area),
        "design_flow": one.design_flow and factor * one.design_flow,
    },
    "store": lambda one, factor: {
        "volume": _rounded(factor * one.volume),
        "height": one.height and one.height * factor ** (1 / 3),
    },
}
