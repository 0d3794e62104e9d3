"""A plant whose readings come from the model, with parameters that its plant file does not have."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from anergy.model import collector, ground
from anergy.model.brine import Brine
from anergy.model.pipe import Pipe
from anergy.model.soil import SOIL_CLASSES, moist_soil
from anergy.model.surface import COVERS
from tests.climate import temperate

CONDUCTIVITY, HEAT_TRANSFER = 1.9, 0.7
HOURS = 8760
MEAN = 'kind = "mean", stamp = "start"'

PLANT = f"""
[brine]
fluid = "ethylene glycol"
concentration = 0.25

[sensors]
air = {{ unit = "degC", {MEAN} }}
sun = {{ unit = "W/m^2", {MEAN} }}
sky = {{ unit = "W/m^2", {MEAN} }}
humidity = {{ unit = "%", {MEAN} }}
rain = {{ unit = "m/s", {MEAN} }}
shallow = {{ unit = "degC", {MEAN} }}
deep = {{ unit = "degC", {MEAN} }}
inlet = {{ unit = "degC", {MEAN} }}
outlet = {{ unit = "degC", {MEAN} }}
mat = {{ unit = "degC", {MEAN} }}
flow = {{ unit = "l/s", {MEAN} }}

[components.weather]
type = "weather"
sensors.air_temperature = "air"
sensors.global_irradiance = "sun"
sensors.longwave_irradiance = "sky"
sensors.relative_humidity = "humidity"
sensors.precipitation = "rain"

[components.ground]
type = "ground"
layers = [{{ bottom = 25, soil = "loam" }}]
probes = {{ shallow = 0.2, deep = 1.0 }}

[components.field]
type = "collector"
area = 1000
depth = 1.5
spacing = 0.5
loop_length = 100
pipe_diameter = "25 mm"
pipe_wall = "2.3 mm"
flow_share = 0.5
sensors = {{ inlet_temperature = "inlet", outlet_temperature = "outlet", flow = "flow" }}
probes = {{ mat = 1.5 }}

[calibrations.soil]
components = ["ground"]
"""


@cache
def readings():
    """The second of two years. The pump rests for four hours a day, and the probes have slowly wandering errors."""
    weather, loam = temperate(2 * HOURS), SOIL_CLASSES["loam"]
    material = moist_soil(loam, loam.field_capacity).with_conductivity(CONDUCTIVITY)
    soil = ground.Ground((ground.Layer(25, material),), COVERS["grass"], 10.0)
    field = collector.Collector(1000, (1.5,), 0.5, 20, 100, Pipe(0.025, 0.0023), HEAT_TRANSFER)
    running = np.arange(2 * HOURS) % 24 >= 4
    load, flow = running * 900 * np.clip(20 - weather.air_temperature, 1, 22), running * 0.002
    undisturbed = ground.simulate(soil, weather, 3600)
    run = collector.simulate(
        field, Brine("ethylene glycol", 0.25), soil, weather, 3600, collector.Drive(flow, extraction=load)
    )
    random = np.random.default_rng(2)
    probes = {"shallow": undisturbed.at(0.2), "deep": undisturbed.at(1.0), "mat": run.ground.at(1.5)}
    columns = {
        name: true + lfilter([1], [1, -0.98], random.normal(0, 0.015, 2 * HOURS)) for name, true in probes.items()
    }
    columns |= {"air": weather.air_temperature, "sun": weather.global_irradiance, "sky": weather.longwave_irradiance}
    columns |= {"humidity": np.full(2 * HOURS, 78.0), "rain": weather.precipitation, "flow": 2000 * flow}
    columns["inlet"] = np.where(running, run.inlet_temperature, 18)  # at rest, both show the shaft's air
    columns["outlet"] = np.where(running, run.outlet_temperature, 18)
    return {name: values[HOURS:] for name, values in columns.items()}


def without(values, hours):
    values = values.copy()
    values[hours] = np.nan
    return values
