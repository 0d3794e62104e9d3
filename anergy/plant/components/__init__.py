"""The component types, by their name in the plant file."""

from anergy.plant.components.base import Component
from anergy.plant.components.collector import Collector
from anergy.plant.components.electricity import Chp, Generator, Grid, Pv
from anergy.plant.components.ground import Ground
from anergy.plant.components.heat_pump import HeatPump
from anergy.plant.components.weather import Weather

__all__ = ["COMPONENT_TYPES", "Chp", "Collector", "Component", "Generator", "Grid", "Ground", "HeatPump", "Weather"]

COMPONENT_TYPES: dict[str, type[Component]] = {
    "weather": Weather,
    "ground": Ground,
    "collector": Collector,
    "heat_pump": HeatPump,
    "pv": Pv,
    "chp": Chp,
    "grid": Grid,
}
