"""What a kilowatt-hour of each carrier stands for: in CO2, and in primary energy."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import Field, TypeAdapter, ValidationError, ValidationInfo, field_validator

from anergy.errors import unknown
from anergy.plant.mistakes import explain
from anergy.plant.schema import Context, Dated, Table, Text, read_toml
from anergy.plant.units import alike, measured, takes

CARRIERS = ("grid_electricity", "gas", "oil", "wood", "biogas", "district_heat")


class Validity(Dated):
    value: Any
    source: Text


@dataclass(frozen=True)
class Factor:
    """Values in SI units, each for a time, in order; or a sensor that gives them."""

    values: tuple[Validity, ...] = ()
    sensor: str | None = None


@cache
def _sets() -> dict[str, Any]:
    return read_toml(Path(__file__).with_name("factor_sets.toml"), "sets of factors")


def _factor(given: object, carrier: str, kind: "type[Carriers]", context: Context) -> Factor:
    if isinstance(given, str) and given in context.written("sensors"):
        if (sensor := context.sensor(given)) and (sensor.accrues or not alike(sensor.unit, kind.unit)):
            raise ValueError(f"needs a sensor in a unit like {kind.unit!r}, but {given!r} is in {sensor.unit!r}")
        return Factor(sensor=given)
    entries = [_entry(one, carrier, kind, context) for one in (given if isinstance(given, list) else [given])]
    entries.sort(key=lambda one: one.span.start)
    if not entries or any(later.span.start < earlier.span.end for earlier, later in pairwise(entries)):
        raise ValueError("expected values whose times, with `from` and `to`, do not overlap")
    return Factor(tuple(entries))


def _entry(given: object, carrier: str, kind: "type[Carriers]", context: Context) -> Validity:
    if isinstance(given, str) and not re.match(r"\s*[-+.\d]", given):
        if given not in _sets():
            raise ValueError(unknown("set or sensor", given, [*_sets(), *context.written("sensors")]))
        found = _sets()[given]
        if (value := found[kind.section]["values"].get(carrier)) is None:
            raise ValueError(f"the set {given!r} has no factor for this")
        given = {key: found[key] for key in ("from", "to")} | {"value": f"{value} {kind.unit}"}
        given["source"] = found[kind.section]["source"]
    table = given if isinstance(given, dict) else {"value": given, "source": "the plant file"}
    try:
        entry = Validity.model_validate(table, context=context)
        value = TypeAdapter(Annotated[float, measured(kind.unit, 0, kind.highest)]).validate_python(entry.value)
    except ValidationError as error:
        mistake = next(explain(error, Validity, ()))
        raise ValueError(str(mistake) if mistake.key else mistake.cause) from None
    return entry.model_copy(update={"value": value})


class Carriers(Table):
    section: ClassVar[str] = "primary"
    unit: ClassVar[str] = ""
    highest: ClassVar[float] = 10

    grid_electricity: Factor | None = None
    gas: Factor | None = None
    oil: Factor | None = None
    wood: Factor | None = None
    biogas: Factor | None = None
    district_heat: Factor | None = None

    @field_validator(*CARRIERS, mode="plain")
    @classmethod
    @takes("a factor, dated factors, a named set, or a sensor")
    def _in_any_form(cls, given: object, info: ValidationInfo) -> Factor:
        return _factor(given, str(info.field_name), cls, Context.of(info))


class Factors(Carriers):
    """CO2 per energy."""

    section, unit, highest = "co2", "g/kWh", 2000

    primary: Carriers | None = None


class Reference(Table):
    """The supply that the plant is compared with."""

    name: Text
    heat: Factor
    electricity: Factor | None = None
    cooling_performance: Annotated[float, Field(ge=1, le=20)] | None = None

    @field_validator("heat", "electricity", mode="plain")
    @classmethod
    @takes("a factor")
    def _in_any_form(cls, given: object, info: ValidationInfo) -> Factor:
        return _factor(given, "grid_electricity" if info.field_name == "electricity" else "", Factors, Context.of(info))
