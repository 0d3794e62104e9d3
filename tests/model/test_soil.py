from typing import get_args

import pytest

from anergy.model.soil import ROCKS, SOIL_CLASSES, moist_soil
from anergy.plant.components.ground import SoilName


@pytest.mark.parametrize(
    ("water", "specific_heat", "listed"), [(0.28, 1365, 1.18), (0.30, 1397, 1.20), (0.34, 1459, 1.23)]
)
def test_area_a_of_lechner_2024_table_2_3(water, specific_heat, listed):
    """The table lists the mean of Côté and Konrad's conductivity and 1.09 W/mK."""
    soil = moist_soil(SOIL_CLASSES["Ut3"], water)
    assert soil.heat_capacity == pytest.approx(specific_heat * (1517 + 1000 * water), rel=0.03)
    assert (soil.conductivity + 1.09) / 2 == pytest.approx(listed, rel=0.05)
    assert soil.latent_heat == pytest.approx(water * 333.5e6)


def test_dry_and_saturated_sand_by_hand():
    sand = SOIL_CLASSES["sand"]
    assert moist_soil(sand, 0).conductivity == pytest.approx(0.75 * 10**-0.516)
    assert moist_soil(sand, 0.43).conductivity == pytest.approx(4.4**0.57 * 0.6**0.43)
    assert moist_soil(sand, 0.43).frozen_conductivity == pytest.approx(4.4**0.57 * 2.24**0.43)


def test_every_class_of_the_plant_file_is_whole():
    assert set(get_args(SoilName)) == {*SOIL_CLASSES, *ROCKS}
    for soil in SOIL_CLASSES.values():
        assert soil.silt + soil.sand + soil.clay == pytest.approx(1)
        assert soil.residual_water < soil.field_capacity < soil.porosity
