import numpy as np
import pytest

from anergy.kpi import evaluate

TANK = """
[sensors]
T = { unit = "degC" }
C = { unit = "kW" }
D = { unit = "kW" }
[components]
tank = { type = "store", volume = 100, thermometers = ["T"], sensors = { charge = "C", discharge = "D" } }
"""


@pytest.mark.parametrize(("reading", "hours"), [(-127, 5), (-127, 100), (85, 100)])
def test_a_failing_thermometer_is_no_loss_of_heat(site, reading, hours):
    temperatures = 50 + 0.01 * np.sin(np.arange(600))
    temperatures[308 : 308 + hours] = reading
    plant = site(TANK).hourly(T=temperatures, C=np.full(600, 10), D=np.full(600, 9))
    losses = [one.value for one in evaluate(plant.signals, by="day", only={("tank", "losses")}) if one.value]
    assert 0 < min(losses) < max(losses) < 28
