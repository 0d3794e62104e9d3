"""The ground and the collector of the plant file as models, with the parameters that may depart from it."""

from dataclasses import replace

import numpy as np

from anergy.calibration.binding import Parameter, Values
from anergy.model import collector as collector_model
from anergy.model import ground as ground_model
from anergy.model.brine import Brine
from anergy.model.cells import FREEZING_WIDTH
from anergy.model.pipe import Pipe
from anergy.model.soil import ROCKS, SOIL_CLASSES, Material, moist_soil
from anergy.model.surface import COVERS
from anergy.plant import Plant
from anergy.plant.components import Collector, Ground
from anergy.plant.components.ground import SURFACE_PARAMETERS, Layer

REFERENCE_DEPTH = 2.0
"""`conductivity` and `water_content` are means down to here. A fit scales all layers alike."""

GROUND_OVER_AIR = 1.0  # K by which the ground's yearly mean usually exceeds the air's


class GroundDesign:
    def __init__(self, name: str, ground: Ground, mean_temperature: float, held_at: float | None = None) -> None:
        """`mean_temperature` is the air's, or that at the depth which the ground is held at."""
        self._name, self._ground, self._held_at = name, ground, held_at
        self._materials = [_material(layer) for layer in ground.layers]
        bottoms = [min(layer.bottom, REFERENCE_DEPTH) for layer in ground.layers[:-1]]
        conductivity, water, porosity = np.average(
            [(one.conductivity, one.water_content, one.soil.porosity if one.soil else 0) for one in self._materials],
            axis=0,
            weights=np.diff([0, *bottoms, REFERENCE_DEPTH]),
        ).tolist()
        cover, deep = COVERS[ground.cover], ground.deep_temperature
        if deep is None:
            deep = mean_temperature + (GROUND_OVER_AIR if held_at is None else 0)
        water = max(water, 0.001)  # rock holds none, but the fit needs room
        own = {
            "conductivity": Parameter(
                conductivity, 0.3 * conductivity, 0.35 * conductivity, 2.2 * conductivity, "W/mK"
            ),
            "water_content": Parameter(water, 0.06, min(0.02, water / 2), max(porosity, 2 * 0.001), "m³/m³"),
            "freezing_width": Parameter(FREEZING_WIDTH, 0.7, 0.2, 5.0, "K"),
            "albedo": Parameter(cover.albedo, 0.05, 0.05, 0.45),
            "cover_resistance": Parameter(cover.cover_resistance, 0.01 + cover.cover_resistance, 0.0, 0.5, "m²K/W"),
            "convection": Parameter(cover.convection, 0.4, 0.3, 3.0),
            "evaporation": Parameter(cover.evaporation, 0.4, 0.0, 2.5),
            "water_reserve": Parameter(cover.water_reserve, cover.water_reserve, cover.water_reserve / 10, 0.3, "m"),
            "deep_temperature": Parameter(deep, 0.7, deep - 3, deep + 3, "°C"),
        }
        self.parameters = {f"{name}.{key}": parameter for key, parameter in own.items()}

    def model(self, values: Values) -> ground_model.Ground:
        """A parameter that is not among the values is as designed."""
        design = {key: self.parameters[f"{self._name}.{key}"].design for key in Ground.parameters}
        own = {key: values.get(f"{self._name}.{key}", value) for key, value in design.items()}
        conducting, wetter = (own[key] / design[key] for key in ("conductivity", "water_content"))
        layers = tuple(
            ground_model.Layer(
                layer.bottom,
                one.with_water(wetter * one.water_content).with_conductivity(conducting * one.conductivity),
            )
            for layer, one in zip(self._ground.layers, self._materials, strict=True)
        )
        cover = COVERS[self._ground.cover]._replace(**{key: own[key] for key in SURFACE_PARAMETERS})
        return ground_model.Ground(layers, cover, own["deep_temperature"], own["freezing_width"], self._held_at)


class CollectorDesign:
    def __init__(self, name: str, field: Collector) -> None:
        pipe = Pipe(field.pipe_diameter, field.pipe_wall)
        self._model = collector_model.Collector(
            field.area, field.depth, field.effective_spacing, field.loops, field.loop_length, pipe
        )
        self._heat_transfer = f"{name}.heat_transfer"
        self.parameters = {self._heat_transfer: Parameter(1.0, 0.3, 0.2, 3.0)}

    def model(self, values: Values) -> collector_model.Collector:
        return replace(self._model, heat_transfer=values.get(self._heat_transfer, 1.0))


def brine_of(plant: Plant) -> Brine:
    assert plant.brine is not None
    return Brine(plant.brine.fluid, plant.brine.concentration)


def _material(layer: Layer) -> Material:
    soil = SOIL_CLASSES.get(layer.soil)
    material = moist_soil(soil, layer.water_content or soil.field_capacity) if soil else ROCKS[layer.soil]
    material = material.with_conductivity(layer.conductivity or material.conductivity)
    return material.with_heat_capacity(layer.heat_capacity or material.heat_capacity)
