import pytest

from anergy.errors import AnergyError
from anergy.kpi import evaluate
from anergy.kpi.annuity import FixedCosts, annuity_factor, levelled
from anergy.plant.loading import varied
from tests.boards import PUMP, steady
from validation.areas import area

COSTS = """
[costs]
period = 20
interest = "5 %"
operation = 100
prices.grid_electricity = "30 ct/kWh"
items.pump = { investment = "10000 €", life = 20 }
"""


def test_the_figures_of_knw_plus():
    plant = area("B")
    assert annuity_factor(0.04, 25) == pytest.approx(0.064012, rel=1e-5)
    assert 254_821 * 0.175 * levelled(plant.costs, 0.02) == pytest.approx(54_890, rel=1e-4)
    assert FixedCosts.of(plant, plant.costs).capital == pytest.approx(58_772, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "present_value"),
    [
        ({}, 10_000),
        ({"grant": "40 %"}, 6000),
        ({"items": {"pump": {"life": 40}}}, 10_000 - 5000 / 1.05**20),
        (
            {"items": {"pump": {"life": 15}}, "grant": "40 %", "price_changes": {"capital": "2 %"}},
            6000 + 10_000 * 1.02**15 * (1 / 1.05**15 - 2 / 3 / 1.05**20),
        ),
    ],
)
def test_replacements_and_residual_values(site, changes, present_value):
    plant = varied(site(PUMP + COSTS).plant, {"costs": changes})
    assert FixedCosts.of(plant, plant.costs).capital == pytest.approx(0.0802426 * present_value)


def test_a_measured_year_has_a_cost_of_heat_and_a_month_has_none(site):
    signals, only = steady(site(PUMP + COSTS), 365).signals, {("plant", "heat_cost"), ("plant", "heat_cost_gross")}
    net = 100 * (802.426 + 100 + 0.3 * 8760) / (4 * 8760)
    assert [one.value for one in evaluate(signals, only=only)] == pytest.approx([net, 1.19 * net], rel=1e-3)
    assert "it takes a year of readings" in evaluate(signals, by="month", only=only)[2].reason


def test_a_missing_price_leaves_the_cost_unknown(site):
    plant = steady(site(PUMP + COSTS.replace("prices.grid_electricity", "prices.gas")), 365)
    (cost,) = evaluate(plant.signals, only={("plant", "heat_cost")})
    assert (cost.value, cost.reason) == (None, "[costs.prices] has no grid_electricity")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('of = "hq"', "unknown component or type 'hq'"),
        ('of = "hp", per = "m²"', "'hp' has no size in m²"),
        ('per = "m"', "needs `of`"),
    ],
)
def test_an_item_that_cannot_be_priced_is_refused(site, keys, cause):
    with pytest.raises(AnergyError, match=cause):
        site(PUMP + COSTS.replace("life = 20", f"life = 20, {keys}"))
