"""The component types, by their name in the plant file."""

from anergy.plant.components.base import Component
from anergy.plant.components.borefield import Borefield
from anergy.plant.components.building import Building
from anergy.plant.components.centre import Boiler, Burner, Chiller, Chp, DistrictHeat, HeatExchanger, Pumps
from anergy.plant.components.collector import Collector
from anergy.plant.components.electricity import Consumer, Generator, Grid
from anergy.plant.components.ground import Ground
from anergy.plant.components.heat_pump import HeatPump
from anergy.plant.components.network import Network
from anergy.plant.components.solar import Pv, Pvt, SolarField, SolarThermal
from anergy.plant.components.sources import AirCooler, Lake, WasteHeat
from anergy.plant.components.store import Store
from anergy.plant.components.weather import Weather

__all__ = [
    "COMPONENT_TYPES",
    "AirCooler",
    "Boiler",
    "Borefield",
    "Building",
    "Burner",
    "Chiller",
    "Chp",
    "Collector",
    "Component",
    "Consumer",
    "DistrictHeat",
    "Generator",
    "Grid",
    "Ground",
    "HeatExchanger",
    "HeatPump",
    "Lake",
    "Network",
    "Pumps",
    "Pv",
    "Pvt",
    "SolarField",
    "SolarThermal",
    "Store",
    "WasteHeat",
    "Weather",
]

COMPONENT_TYPES: dict[str, type[Component]] = {
    "weather": Weather,
    "ground": Ground,
    "collector": Collector,
    "borefield": Borefield,
    "network": Network,
    "building": Building,
    "heat_pump": HeatPump,
    "pv": Pv,
    "pvt": Pvt,
    "solar_thermal": SolarThermal,
    "solar_field": SolarField,
    "waste_heat": WasteHeat,
    "air_cooler": AirCooler,
    "lake": Lake,
    "chp": Chp,
    "boiler": Boiler,
    "chiller": Chiller,
    "store": Store,
    "district_heat": DistrictHeat,
    "heat_exchanger": HeatExchanger,
    "pumps": Pumps,
    "consumer": Consumer,
    "grid": Grid,
}
