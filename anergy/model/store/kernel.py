"""Steps stores. Flows move their water in short steps; conduction and losses follow in longer, implicit ones."""

import numpy as np

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.constants import STORED_WATER
from anergy.model.rows import Rows
from anergy.model.store.tables import GROUND_SECONDS, STRATIFIED, Layer, Stores, Vessel


@compiled
def let_through(layers: Rows[Layer], vessel: Vessel, inlet: int, outlet: int, flow: float, temperature: float) -> None:
    """Notes a flow for the next `move`. Inlet and outlet count from the vessel's floor."""
    entry = vessel.first + inlet
    if inlet == STRATIFIED:
        entry = vessel.end - 1
        while entry > vessel.first and layers[entry].temperature > temperature:
            entry -= 1
    layers[entry].inflow += flow
    layers[entry].brought += flow * temperature
    layers[vessel.first + outlet].outflow += flow


@compiled
def move(layers: Rows[Layer], vessel: Vessel, seconds: float) -> None:
    """By the net flows between the layers. All flows together must not pass more than one layer in this time."""
    rising = carried_up = below = 0.0
    for index in range(vessel.first, vessel.end):
        layer, onward = layers[index], 0.0
        rising += layer.inflow - layer.outflow
        if index + 1 < vessel.end:
            own, above = layer.temperature, layers[index + 1].temperature
            if rising > 0:
                behind, passed = below if index > vessel.first else own, rising * seconds / layer.volume
                onward = rising * _crossing(behind, own, above, passed)
            else:
                behind = layers[min(index + 2, vessel.end - 1)].temperature
                onward = rising * _crossing(behind, above, own, -rising * seconds / layers[index + 1].volume)
        gained = layer.brought - layer.outflow * layer.temperature + carried_up - onward
        below, carried_up = layer.temperature, onward
        layer.temperature += gained * seconds / layer.volume
        layer.inflow = layer.outflow = layer.brought = 0.0
    _mix_inversions(layers, vessel)


@compiled
def _crossing(behind: float, upstream: float, downstream: float, passed: float) -> float:
    """The temperature of the water that passes between two layers, by van Leer's limiter.

    That of the upstream layer alone would smear the thermocline by more than real water does.
    """
    before, after = upstream - behind, downstream - upstream
    return upstream + ((1 - passed) * before * after / (before + after) if before * after > 0 else 0.0)


@compiled
def relax(stores: Stores, air: float, seconds: float) -> None:
    """Conduction and losses. The seconds must divide a day, after which the ground takes its step."""
    layers, outside = stores.layers, stores.outside[0]
    for vessel in stores.vessels:
        for layer in layers[vessel.first : vessel.end]:
            layer.known = layer.owed / (GROUND_SECONDS - outside.seconds)
            layer.owed -= layer.known * seconds
            vessel.lost -= layer.known * seconds
    for contact in stores.contacts:
        layers[contact.layer].known += contact.conductance * stores.rings[contact.ring].temperature
    for vessel in stores.vessels:
        lost = _conduct(layers, vessel, air if np.isnan(vessel.room) else vessel.room, seconds)
        vessel.lost += lost
        outside.lost += lost
    for contact in stores.contacts:
        ring = stores.rings[contact.ring]
        heat = contact.conductance * (layers[contact.layer].temperature - ring.temperature) * seconds
        ring.received += heat
        stores.vessels[contact.vessel].lost += heat
    outside.seconds += seconds
    outside.degree_seconds += air * seconds
    if outside.seconds > GROUND_SECONDS - 1:
        _step_ground(stores, outside.degree_seconds / outside.seconds)
        outside.seconds = outside.degree_seconds = 0.0
    for vessel in stores.vessels:
        _mix_inversions(layers, vessel)


@compiled
def _conduct(layers: Rows[Layer], vessel: Vessel, air: float, seconds: float) -> float:
    """By Thomas's algorithm. Returns the heat lost to the air."""
    below = known = factor = 0.0
    for index in range(vessel.first, vessel.end):
        layer = layers[index]
        storage = STORED_WATER * layer.volume / seconds
        diagonal = storage + layer.to_air + layer.to_soil + layer.upward + below * (1 - factor)
        known = layer.known = (
            layer.known + storage * layer.temperature + layer.to_air * air + below * known
        ) / diagonal
        factor = layer.factor = layer.upward / diagonal
        below = layer.upward
    above = lost = 0.0
    for index in range(vessel.end - 1, vessel.first - 1, -1):
        layer = layers[index]
        above = layer.temperature = layer.known + layer.factor * above
        lost += layer.to_air * (above - air) * seconds
    return lost


@compiled
def _mix_inversions(layers: Rows[Layer], vessel: Vessel) -> None:
    """Water that is warmer than that above it mixes with it, as far up and down as it takes."""
    for top in range(vessel.first + 1, vessel.end):
        bottom, volume, mixed = top, layers[top].volume, layers[top].temperature
        while bottom > vessel.first and layers[bottom - 1].temperature > mixed + 1e-9:
            bottom -= 1
            volume += layers[bottom].volume
            mixed += (layers[bottom].temperature - mixed) * layers[bottom].volume / volume
        for index in range(bottom, top + 1):
            layers[index].temperature = mixed


@compiled
def _step_ground(stores: Stores, air: float) -> None:
    """The water has seen the rings as they were. What it would not have lost to them as they are now, it gets back
    in the course of the next day.
    """
    rings, found = stores.rings, np.empty(len(stores.rings))
    for index in range(len(rings)):
        ring = rings[index]
        found[index] = (ring.capacity * ring.temperature + ring.received) / GROUND_SECONDS
        found[index] += ring.to_water * ring.temperature + ring.to_air * air + ring.to_groundwater * ring.groundwater
    _substitute(stores.factor, found)
    for contact in stores.contacts:
        warming = found[contact.ring] - rings[contact.ring].temperature
        stores.layers[contact.layer].owed += contact.conductance * warming * GROUND_SECONDS
    for index in range(len(rings)):
        ring = rings[index]
        ring.temperature, ring.received = found[index], 0.0
        leaving = ring.to_air * (ring.temperature - air) + ring.to_groundwater * (ring.temperature - ring.groundwater)
        stores.outside[0].lost += leaving * GROUND_SECONDS


@compiled
def _substitute(factor: Array, vector: Array) -> None:
    size, width = factor.shape
    for index in range(size):
        value = vector[index] = vector[index] / factor[index, 0]
        for offset in range(1, min(width, size - index)):
            vector[index + offset] -= factor[index, offset] * value
    for index in range(size - 1, -1, -1):
        value = vector[index]
        for offset in range(1, min(width, size - index)):
            value -= factor[index, offset] * vector[index + offset]
        vector[index] = value / factor[index, 0]
