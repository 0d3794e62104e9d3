import pytest

from anergy.plant.units import conversion


@pytest.mark.parametrize(
    ("unit", "value", "si"),
    [
        ("°C", -2.5, -2.5),
        ("K", 273.15, 0),
        ("degF", 212, 100),
        ("delta_degF", 9, 5),
        ("MWh", 1, 3.6e9),
        ("m³/h", 3.6, 1e-3),
        ("m3/h", 3.6, 1e-3),
        ("l/min", 60, 1e-3),
        ("J/cm^2", 1, 1e4),
        ("%", 80, 0.8),
        ("W/mK", 2, 2),  # not per millikelvin
        ("kJ/kgK", 4, 4000),
        ("MJ/m³K", 2, 2e6),
    ],
)
def test_units_convert_to_si_and_back(unit, value, si):
    assert conversion(unit).to_si(value) == pytest.approx(si, abs=1e-9)
    assert conversion(unit).from_si(si) == pytest.approx(value)


@pytest.mark.parametrize("unit", ["furlongs per banana", "m^", "(", "2 m", "kW-h"])
def test_nonsense_is_an_unknown_unit(unit):
    with pytest.raises(ValueError, match="unknown unit"):
        conversion(unit)
