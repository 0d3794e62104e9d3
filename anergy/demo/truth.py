"""What really happens in the demo's plant, which is not quite what its plant file says."""

from dataclasses import dataclass, replace

import numpy as np

from anergy.arrays import Array, Times
from anergy.ingest.typical_years import reference_year
from anergy.model.cells import FREEZING_WIDTH, ice_share
from anergy.plant import Plant
from anergy.study import simulation
from anergy.study.years import Calendar

PARAMETERS = {
    "ground.conductivity": 1.55,
    "ground.water_content": 0.36,
    "ground.cover_resistance": 0.05,
    "ground.deep_temperature": 11.0,
    "field_1.heat_transfer": 0.8,
    "field_2.heat_transfer": 0.8,
}
QUALITIES = {"hp_north": 0.50, "hp_east": 0.49, "hp_south": 0.48, "hp_west": 0.35}
HEATING = {"north": 7000, "east": 7600, "south": 6700, "west": 7400}
"""In kWh a year, of each house."""
MOISTURE_PROBES = {"water_field": "T_mat", "water_ref": "T_ref_100"}
"""Each with the thermometer beside it."""

REGIONS = (12, 7)
"""The reference years of Mannheim and Kassel. They take turns, so that the years differ."""


@dataclass(frozen=True)
class Truth:
    starts: Times
    rates: dict[str, Array]
    """For each sensor the hourly means, in SI units. For a counter, the power."""


def simulate(plant: Plant, first_year: int, years: int) -> Truth:
    machines = {name: plant.components[name].model_copy(update={"quality": value}) for name, value in QUALITIES.items()}
    houses = {name: plant.components[name].model_copy(update={"heating": 3.6e6 * kwh}) for name, kwh in HEATING.items()}
    typical = [reference_year(region) for region in REGIONS]
    weather = {role: np.concatenate([year[role] for year in typical]) for role in typical[0]}
    calendar = Calendar.of(plant.zone, years, first_year)
    run = simulation.simulate(
        replace(plant, components={**plant.components, **machines, **houses}), weather, calendar, PARAMETERS
    )
    rates, ground = run.by_sensor(), run.setting.grounds["ground"]
    for probe, thermometer in MOISTURE_PROBES.items():  # they do not see ice
        water = ground.material_at(1.5).water_content
        rates[probe] = np.array(
            [water * (1 - ice_share(value, FREEZING_WIDTH)) for value in rates[thermometer].tolist()]
        )
    return Truth(calendar.starts, rates)
