"""Runs a centre, and draws up its energy balance."""

from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array
from anergy.model.atmosphere import Weather
from anergy.model.balance import UNSOLVED_NETWORK, Balance, Breakdown
from anergy.model.centre import kernel
from anergy.model.centre.description import Centre, Draw
from anergy.model.centre.distribution import Delivery
from anergy.model.centre.tables import Tables
from anergy.model.centre.units import Work
from anergy.model.network.driven import Gauges
from anergy.model.rows import Rows

ENDINGS = {
    kernel.UNSOLVED: UNSOLVED_NETWORK,
    kernel.FLUSHED: "a layer of a store is flushed in under a second; the store is far too small for its flows",
}


@dataclass(frozen=True)
class CentreRun:
    """All by step."""

    work: dict[tuple[str, str], Rows[Work]]
    deliveries: list[tuple[Draw, Rows[Delivery]]]
    throughputs: dict[str, Rows[kernel.Throughput]]
    temperatures: dict[str, Array]
    """Of each store's layers, at the start and after each step."""
    fluids: dict[str, Array]
    overall: Rows[kernel.Overall]
    unmet: list[Array]
    """What each supply of heat lacks."""
    unmet_cooling: Array
    gauges: Gauges
    balance: Balance


def simulate(centre: Centre, weather: Weather, seconds: float) -> CentreRun:
    tables, steps = Tables(centre, weather, seconds), len(centre.surroundings)
    stores, circuit = tables.stores, tables.network.circuit
    draws = [draw for supply in centre.supplies for draw in supply.draws]
    gauged = [place for place in tables.places if place[0] in centre.gauged]
    temperatures = np.tile(stores.layers["temperature"], (steps + 1, 1))
    results = kernel.Results(
        Work.table(steps * len(centre.units)),
        Delivery.table(steps * len(draws)),
        kernel.Throughput.table(steps * len(centre.stores)),
        kernel.Overall.table(steps),
        np.zeros((steps, len(tables.supplies.feeds))),
        temperatures[1:],
        np.zeros((steps, len(centre.borefields))),
        np.array([tables.places.index(place) for place in gauged], dtype=np.intp),
        np.empty((steps, len(gauged), 2)),
    )
    before, surroundings = np.array([*stores.content(), circuit.content()]), np.array(centre.surroundings, np.float64)
    ending, step = kernel.run(
        stores, tables.units, tables.network, tables.supplies, weather, tables.inputs, surroundings, results
    )
    if ending != kernel.COMPLETE:
        raise Breakdown(step, ENDINGS[ending])

    work = {key: results.work[index :: len(centre.units)] for index, key in enumerate(centre.units)}
    overall, deliveries = results.overall, results.deliveries
    unmet, cold = np.split(results.unmet.T, [len(centre.supplies)])

    def total(series: Array) -> float:
        return seconds * float(series.sum())

    of_units = {" ".join(key).strip(): total(one["charged"] - one["drawn"]) for key, one in work.items()}
    received = {name: heat for name, heat in of_units.items() if heat >= 0} | {
        "the buildings' heat pumps": total(deliveries["electricity"]),
        "cooling": total(centre.cooling + cold.sum(axis=0)),
        "heat that was lacking": total(unmet) + total(deliveries["lacking"]),
    }
    delivered = {name: -heat for name, heat in of_units.items() if heat < 0} | {
        "heating and hot water": sum(total(draw.heat) for draw in draws),
        "from the pipes to the ground": -total(overall["from_surroundings"]),
        "from the stores to air and groundwater": stores.outside[0].lost,
    }
    gained = (np.array([*stores.content(), circuit.content()]) - before).tolist()
    stored = dict(zip(("stores", "ground around the stores", "pipes and their soil"), gained, strict=True))
    return CentreRun(
        work,
        [(draw, deliveries[index :: len(draws)]) for index, draw in enumerate(draws)],
        {name: results.throughputs[index :: len(centre.stores)] for index, name in enumerate(centre.stores)},
        {name: temperatures[:, one.first : one.end] for name, one in zip(centre.stores, stores.vessels, strict=True)},
        dict(zip(centre.borefields, results.fluids.T, strict=True)),
        overall,
        list(unmet),
        -cold.sum(axis=0),
        Gauges(gauged, *results.gauges.transpose(2, 0, 1)),
        Balance(received, delivered, stored),
    )
