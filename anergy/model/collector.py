"""A horizontal collector as a plane of parallel loops in the ground (Lechner et al. 2024, sections 4.2.4 and 4.2.6)."""

import math
from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array
from anergy.model.atmosphere import Weather
from anergy.model.brine import Brine
from anergy.model.ground import Ground, GroundRun, PipePlane, simulate
from anergy.model.pipe import Pipe


@dataclass(frozen=True)
class Collector:
    area: float
    depth: float
    spacing: float
    """The area divided by the length of all pipes (eq. 4.28)."""
    loop_length: float
    pipe: Pipe
    brine: Brine
    heat_transfer: float = 1.0
    """A factor on the conductance from soil to brine, for what the drawings do not show: bedding, uneven flow."""

    @property
    def loops(self) -> float:
        return max(self.area / (self.spacing * self.loop_length), 1.0)


@dataclass(frozen=True)
class CollectorRun:
    """Means over each step. Brine at rest is at the temperature of the soil around it."""

    inlet_temperature: Array
    outlet_temperature: Array
    extraction: Array
    """In W, and negative while heat is injected."""
    ground: GroundRun


def driven_by_inlet(
    collector: Collector, ground: Ground, weather: Weather, seconds: float, inlet_temperature: Array, flow: Array
) -> CollectorRun:
    """The collector's answer to a measured inlet temperature and volume flow."""
    plane = _plane(collector, flow, inlet_temperature, inlet_temperature, driven_by_load=False)
    return _result(collector, plane, simulate(ground, weather, seconds, plane))


def driven_by_load(
    collector: Collector,
    ground: Ground,
    weather: Weather,
    seconds: float,
    extraction: Array,
    flow: Array,
    expected_inlet: Array,
) -> CollectorRun:
    """The temperatures at which the collector yields this heat, with the brine's properties at `expected_inlet`."""
    if np.any(extraction[flow <= 0]):
        raise ValueError("a collector cannot exchange heat without flow")
    plane = _plane(collector, flow, expected_inlet, extraction / collector.area, driven_by_load=True)
    return _result(collector, plane, simulate(ground, weather, seconds, plane))


def _plane(collector: Collector, flow: Array, temperature: Array, drive: Array, *, driven_by_load: bool) -> PipePlane:
    """Heat that converges on a row of pipes meets ln(s / πd) / 2πλ more resistance than heat that reaches a plane."""
    spacing, fluid = collector.spacing, collector.brine.at(temperature)
    spreading = max(math.log(spacing / (math.pi * collector.pipe.outer_diameter)), 0.0) / (2 * math.pi)
    return PipePlane(
        depth=float(collector.depth),
        spreading_length=spreading * spacing / collector.heat_transfer,
        resistance=collector.pipe.resistance(flow / collector.loops, fluid) * spacing / collector.heat_transfer,
        capacity_flow=flow * fluid.density * fluid.specific_heat / collector.area,
        drive=np.array(drive, dtype=np.float64),
        driven_by_load=driven_by_load,
    )


def _result(collector: Collector, plane: PipePlane, run: GroundRun) -> CollectorRun:
    flowing = plane.capacity_flow > 0
    below_soil = np.divide(run.to_pipes, run.pipe_conductance, out=np.zeros(len(flowing)), where=flowing)
    rise = np.divide(run.to_pipes, plane.capacity_flow, out=np.zeros(len(flowing)), where=flowing)
    inlet = run.at(collector.depth) - below_soil
    return CollectorRun(inlet, inlet + rise, run.to_pipes * collector.area, run)
