"""Runs a system, and draws up its energy balance."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from anergy.model import building
from anergy.model.atmosphere import Weather
from anergy.model.balance import UNSOLVED_NETWORK, Balance, Breakdown
from anergy.model.collector import CollectorRun
from anergy.model.log import Log
from anergy.model.network.circuit import SUPPLY, Circuit
from anergy.model.network.driven import Gauges
from anergy.model.rows import Rows
from anergy.model.system import kernel
from anergy.model.system.description import System
from anergy.model.system.tables import Tables


class Frozen(Breakdown):
    def __init__(self, step: int, cause: str, until_then: "SystemRun") -> None:
        super().__init__(step, cause)
        self.until_then = until_then


@dataclass(frozen=True)
class SystemRun:
    logs: dict[str, Rows[Log]]
    network: Rows[Log]
    fields: dict[str, CollectorRun]
    balance: Balance
    gauges: Gauges
    circuit: Circuit
    """As it is at the end."""


def simulate(system: System, weather: Weather, seconds: float, after: SystemRun | None = None) -> SystemRun:
    """`after` is an earlier run of the same network, which hands over its brine, pipes and soil, and is then spent."""
    tables, steps, width = Tables(system, weather, seconds), len(system.surroundings), len(system.names) + 1
    fields, gauged = tables.fields, [place for place in tables.places if place[0] in system.gauged]
    if after:
        tables.circuit = after.circuit
    results = kernel.Results(
        Log.table(steps * width, coldest_supply=np.inf),
        np.zeros(steps),
        np.zeros((steps, len(fields.cells))),
        np.zeros((steps, len(fields.levels))),
        np.array([tables.places.index(place) for place in gauged], dtype=np.intp),
        np.empty((steps, len(gauged), 2)),
    )
    before = tables.circuit.content(), building.content(tables.stations.buildings)
    surroundings = np.array(system.surroundings, dtype=np.float64)
    ending, step, junction = kernel.run(
        tables.circuit, tables.stations, fields, weather, tables.inputs, surroundings, results
    )
    if ending == kernel.UNSOLVED or np.isnan(tables.circuit.junctions[junction].temperature):
        raise Breakdown(step, UNSOLVED_NETWORK)

    logs = {name: results.logs[index::width] for index, name in enumerate(system.names)}
    runs = {
        name: CollectorRun(
            logs[name]["inlet_temperature"],
            logs[name]["outlet_temperature"],
            logs[name]["brine_temperature"],
            -logs[name]["flow"],
            np.ascontiguousarray(results.loads[:, place.first_level : place.end_level]),
            field.collector.area,
            plot.result(results.ground_temperatures[:, place.first_cell : place.end_cell]),
        )
        for (name, field), place, plot in zip(system.fields.items(), fields.places, tables.plots, strict=True)
    }

    def total(column: str, names: Container[str] = system.buildings) -> float:
        return seconds * sum(float(log[column].sum()) for name, log in logs.items() if name in names)

    received = {
        "ground above and below the collectors": sum(run.ground.received * run.area for run in runs.values()),
        "ground around the pipes": seconds * float(results.from_surroundings.sum()),
        "ground at the boreholes": total("to_brine", system.borefields),
        "lakes": total("to_brine", system.lakes),
        "waste heat and air coolers": total("to_brine", system.sources),
        "PVT": total("pvt_heat"),
        "solar collectors": total("solar_heat"),
        "cooling": total("cooling"),
        "compressors": total("electricity"),
        "backup heaters and boilers": total("backup_electricity"),
    }
    delivered = {"heating": total("heating"), "hot water": total("hot_water"), "tank losses": total("tank_loss")}
    stored = {
        "ground at the collectors": sum(run.ground.stored * run.area for run in runs.values()),
        "pipes and their soil": tables.circuit.content() - before[0],
        "tanks": building.content(tables.stations.buildings) - before[1],
    }
    balance, gauges = Balance(received, delivered, stored), Gauges(gauged, *results.gauges.transpose(2, 0, 1))
    run = SystemRun(logs, results.logs[width - 1 :: width], runs, balance, gauges, tables.circuit)
    if ending == kernel.FROZEN:
        raise Frozen(step, _freezing(system, *tables.places[junction]), run)
    return run


def _freezing(system: System, node: str, side: int) -> str:
    where = f"the {'supply' if side == SUPPLY else 'return'}" + (f" at {node!r}" if node else "")
    return (
        f"the brine in {where} falls below its freezing point of {system.brine.freezing_point:.1f} °C; it needs a "
        "larger source, stronger pumps, a higher brine_limit or more antifreeze"
    )
