"""The undisturbed ground, driven by the weather and seen by its reference probes."""

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Parameter, Values
from anergy.calibration.hours import STEP_SECONDS, Hours
from anergy.calibration.weather import Station
from anergy.model import ground as model
from anergy.model.soil import SOIL_CLASSES, Material, moist_soil
from anergy.model.surface import COVERS
from anergy.plant import Plant
from anergy.plant.components import Ground, Weather
from anergy.plant.components.ground import Layer

SOIL_TEMPERATURES = (-50.0, 90.0)
REFERENCE_DEPTH = 2.0
"""`conductivity` and `water_content` are means down to here. A fit scales all layers alike."""

GROUND_OVER_AIR = 1.0  # K by which the ground's yearly mean usually exceeds the air's


class GroundBinding(Binding):
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._name, self._hours = name, hours
        self._ground = plant.components_of(Ground)[name]
        station = Station(plant.site, plant.components_of(Weather)[self._ground.weather].sensors, hours)
        self.known, self.weather = station.known, station.weather

        layers = self._ground.layers
        thicknesses = np.diff([0, *(min(layer.bottom, REFERENCE_DEPTH) for layer in layers[:-1]), REFERENCE_DEPTH])
        conductivity, water, porosity = np.average(
            [(_material(layer).conductivity, _water(layer), SOIL_CLASSES[layer.soil].porosity) for layer in layers],
            axis=0,
            weights=thicknesses,
        ).tolist()
        cover, deep = COVERS[self._ground.cover], self._ground.deep_temperature
        if deep is None:
            deep = station.mean_air_temperature + GROUND_OVER_AIR
        own = {
            "conductivity": Parameter(
                conductivity, 0.3 * conductivity, 0.35 * conductivity, 2.2 * conductivity, "W/mK"
            ),
            "water_content": Parameter(water, 0.06, min(0.02, water), porosity, "m³/m³"),
            "albedo": Parameter(cover.albedo, 0.05, 0.05, 0.45),
            "cover_resistance": Parameter(cover.cover_resistance, 0.01 + cover.cover_resistance, 0.0, 0.5, "m²K/W"),
            "convection": Parameter(1.0, 0.4, 0.3, 3.0),
            "evaporation": Parameter(1.0, 0.4, 0.0, 2.5),
            "water_reserve": Parameter(cover.water_reserve, cover.water_reserve, cover.water_reserve / 10, 0.3, "m"),
            "deep_temperature": Parameter(deep, 0.7, deep - 3, deep + 3, "°C"),
        }
        self.parameters = {f"{name}.{key}": parameter for key, parameter in own.items()}

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        sensors = plant.components_of(Weather)[plant.components_of(Ground)[name].weather].sensors
        return [sensors.air_temperature, sensors.global_irradiance]

    def simulate(self, values: Values) -> dict[str, Array]:
        run = model.simulate(self.model(values), self.weather, STEP_SECONDS)
        return {sensor: run.at(depth) for sensor, depth in self._ground.probes.items()}

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, SOIL_TEMPERATURES)

    def model(self, values: Values) -> model.Ground:
        own = {key: values[f"{self._name}.{key}"] for key in Ground.parameters}
        conducting, wetter = (
            own[key] / self.parameters[f"{self._name}.{key}"].design for key in ("conductivity", "water_content")
        )
        layers = []
        for layer in self._ground.layers:
            soil = SOIL_CLASSES[layer.soil]
            material = moist_soil(soil, min(wetter * _water(layer), soil.porosity))
            layers.append(
                model.Layer(layer.bottom, material.with_conductivity(conducting * _material(layer).conductivity))
            )
        surface = COVERS[self._ground.cover]._replace(
            **{key: own[key] for key in ("albedo", "cover_resistance", "convection", "evaporation", "water_reserve")}
        )
        return model.Ground(tuple(layers), surface, own["deep_temperature"])


def _water(layer: Layer) -> float:
    soil = SOIL_CLASSES[layer.soil]
    return min(layer.water_content or soil.field_capacity, soil.porosity)


def _material(layer: Layer) -> Material:
    material = moist_soil(SOIL_CLASSES[layer.soil], _water(layer))
    return material.with_conductivity(layer.conductivity) if layer.conductivity else material
