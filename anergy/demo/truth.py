"""What really happens in the demo's plant. The ground and the collector are not quite what its plant file says."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from anergy.arrays import Array, Times
from anergy.demo.weather import reference_weather
from anergy.model import collector, ground
from anergy.model.atmosphere import Weather, saturation_pressure
from anergy.model.brine import Brine
from anergy.model.constants import SECONDS_PER_YEAR, ZERO_CELSIUS
from anergy.model.freezing import FREEZING_WIDTH, ice_share
from anergy.model.pipe import Pipe
from anergy.model.soil import SOIL_CLASSES, moist_soil
from anergy.model.surface import COVERS
from anergy.plant import Plant
from anergy.plant.components import Collector, Ground
from anergy.timeline import to_index

SECONDS = 3600.0

CONDUCTIVITY = 1.65  # W/mK
WATER_CONTENT = 0.35
COVER_RESISTANCE = 0.05  # m²K/W
DEEP_TEMPERATURE = 11.0
HEAT_TRANSFER = 0.8
RAIN = 0.6 / SECONDS_PER_YEAR  # the reference years have none

# Houses and heating curve as in area A of Lechner et al. (2024, section 2.2.2); the split and the grades are assumed.
GROUPS = {"north": (10, 0.50), "east": (10, 0.49), "south": (10, 0.47), "west": (8, 0.44)}
"""The number of houses, and their heat pumps' share of the Carnot limit."""
SPACE_HEATING, HOT_WATER = 9500 * 3.6e6, 2500 * 3.6e6  # J for each house and year
HEATING_LIMIT = 14.0
HEATING_CURVE = ((-12.0, 12.0), (35.0, 26.0))
HOT_WATER_TEMPERATURE = 52.0
LEAST_LIFT = 18.0  # K
SPREAD = 3.0  # K, which the brine pumps keep
PUMP_SHARE = 0.02  # of the heat extracted
PV_AREA_TIMES_EFFICIENCY = 30.0  # m²


@dataclass(frozen=True)
class Truth:
    starts: Times
    rates: dict[str, Array]
    """For each sensor the hourly means, in SI units. For a counter, the power."""


def simulate(plant: Plant, starts: Times) -> Truth:
    assert plant.brine is not None
    records = reference_weather(starts)
    air, humidity, wind, diffuse, sky = (records[name].to_numpy().copy() for name in ("t", "RF", "WG", "D", "A"))
    sun = diffuse + records["B"].to_numpy()
    weather = Weather(air, humidity / 100 * saturation_pressure(air), wind, sun, sky, np.full(len(starts), RAIN))
    material = moist_soil(SOIL_CLASSES["silt loam"], WATER_CONTENT).with_conductivity(CONDUCTIVITY)
    surface = COVERS["grass"]._replace(cover_resistance=COVER_RESISTANCE)
    soil = ground.Ground((ground.Layer(25.0, material),), surface, DEEP_TEMPERATURE)
    field = plant.components_of(Collector)["field"]
    pipe, brine = Pipe(field.pipe_diameter, field.pipe_wall), Brine(plant.brine.fluid, plant.brine.concentration)
    mats = collector.Collector(field.area, field.depth, field.spacing, field.loop_length, pipe, brine, HEAT_TRANSFER)

    # Colder brine lowers the COP, and so the extraction. A few rounds over the whole time settle that.
    demands, supply = _demands(air, to_index(starts, plant.zone).hour.to_numpy()), np.full(len(starts), 5.0)
    heat = np.sum([demand for demand, _ in demands], axis=0)
    for _ in range(3):
        at_carnot = np.sum([demand / _carnot(supply, sink) for demand, sink in demands], axis=0)
        extraction = np.sum([houses * (heat - at_carnot / grade) for houses, grade in GROUPS.values()], axis=0)
        fluid = brine.at(supply - SPREAD)
        flow = extraction / (fluid.density * fluid.specific_heat * SPREAD)
        share = field.flow_share
        run = collector.driven_by_load(mats, soil, weather, SECONDS, share * extraction, share * flow, supply - SPREAD)
        supply = run.outlet_temperature

    undisturbed = ground.simulate(soil, weather, SECONDS)
    rates = {"T_air": air, "humidity": humidity / 100, "wind": wind, "sun": sun, "sun_diffuse": diffuse}
    rates |= {"T_inlet": run.inlet_temperature, "T_outlet": supply, "flow": flow}
    rates |= {name: run.ground.at(depth) for name, depth in field.probes.items()}
    rates |= {name: undisturbed.at(depth) for name, depth in plant.components_of(Ground)["ground"].probes.items()}
    rates |= {"water_field": _liquid_water(rates["T_mat"]), "water_ref": _liquid_water(rates["T_ref_100"])}
    for name, (houses, grade) in GROUPS.items():
        rates |= {f"Q_{name}": houses * heat, f"E_{name}": houses * at_carnot / grade}
    use = np.sum([rates[f"E_{name}"] for name in GROUPS], axis=0) + PUMP_SHARE * extraction
    generation = PV_AREA_TIMES_EFFICIENCY * sun
    rates |= {
        "E_pv": generation,
        "E_import": np.maximum(use - generation, 0),
        "E_export": np.maximum(generation - use, 0),
    }
    return Truth(starts, rates)


def _demands(air: Array, hour: Times) -> list[tuple[Array, Array]]:
    """One house's space heating and hot water, each as a power and the temperature that it is needed at."""
    felt = pd.Series(air).ewm(halflife=18).mean().to_numpy()
    heating = np.maximum(HEATING_LIMIT - felt, 0) * (1 + 0.15 * np.cos(2 * np.pi * (hour - 8) / 24))
    tapping = 1 + 0.6 * np.cos(2 * np.pi * (hour - 7) / 12)
    return [
        (heating / heating.mean() * SPACE_HEATING / SECONDS_PER_YEAR, np.interp(felt, *HEATING_CURVE)),
        (tapping * HOT_WATER / SECONDS_PER_YEAR, np.full(len(air), HOT_WATER_TEMPERATURE)),
    ]


def _carnot(source: Array, sink: Array) -> Array:
    cop: Array = (sink + ZERO_CELSIUS) / np.maximum(sink - source, LEAST_LIFT)
    return cop


def _liquid_water(temperature: Array) -> Array:
    """Moisture probes do not see ice."""
    return np.array([WATER_CONTENT * (1 - ice_share(value, FREEZING_WIDTH)) for value in temperature.tolist()])
