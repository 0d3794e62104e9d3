"""What every part of a simulated plant is built from."""

from dataclasses import dataclass, field
from functools import cached_property

from anergy.calibration.binding import Values
from anergy.calibration.designs import GroundDesign
from anergy.calibration.hours import STEP_SECONDS, yearly_mean
from anergy.calibration.weather import Station
from anergy.model import ground as model
from anergy.model.atmosphere import Weather
from anergy.model.sun import OnPlane
from anergy.plant import Plant
from anergy.plant.components import Ground
from anergy.plant.components.solar import Tilted
from anergy.study.years import Calendar


@dataclass(frozen=True)
class Setting:
    plant: Plant
    calendar: Calendar
    station: Station
    values: Values
    """Parameters that depart from the plant file."""
    _planes: dict[tuple[float, float], OnPlane] = field(default_factory=dict)

    @property
    def weather(self) -> Weather:
        return self.station.weather

    @cached_property
    def grounds(self) -> dict[str, model.Ground]:
        mean = yearly_mean(self.weather.air_temperature)
        return {
            name: GroundDesign(name, one, mean).model(self.values)
            for name, one in self.plant.components_of(Ground).items()
        }

    @cached_property
    def undisturbed(self) -> dict[str, model.GroundRun]:
        return {name: model.simulate(ground, self.weather, STEP_SECONDS) for name, ground in self.grounds.items()}

    def plane(self, of: Tilted) -> OnPlane:
        if (facing := (of.tilt, of.azimuth)) not in self._planes:
            sunshine = self.weather.global_irradiance, self.station.diffuse_irradiance
            self._planes[facing] = self.station.sun.on_plane(*sunshine, *facing)
        return self._planes[facing]
