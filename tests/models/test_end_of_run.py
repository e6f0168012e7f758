import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from models.cato_tables import TABLE
from runout.models.distributions import gamma, normal, poisson
from runout.models.end_of_run import LastBuyCosts, UsedBy, evaluate_last_buy, last_buy, last_buy_level
from runout.models.lots import Lots

quick = settings(max_examples=120, deadline=None, derandomize=True)


def test_cato_tables_7_and_9():
    cost, stock, mean, sd, days, salvage, normal_level, gamma_level, reorder_point = TABLE.T
    years = days / 365
    costs = LastBuyCosts(cost, 10_000, cost * (0.2 * years - salvage), order_cost=1000)
    buy = last_buy(normal(mean * years, sd * years**0.5), costs, stock)
    assert buy.target_level.tolist() == normal_level.tolist()
    assert buy.reorder_point == pytest.approx(reorder_point, abs=0.006)
    assert last_buy_level(gamma(mean * years, sd * years**0.5), costs).tolist() == gamma_level.tolist()


def brute_cost(mean, costs, position, quantity, shares=()):
    units = np.arange(400)
    level = position + quantity
    left = np.maximum(level - units, 0)
    each = costs.leftover_cost * left + (costs.unit_cost + costs.shortage_cost) * np.maximum(units - level, 0)
    each = each + costs.holding_cost * sum(np.maximum(level - share * units, 0) - left for share in shares)
    return costs.order_cost * (quantity > 0) + costs.unit_cost * quantity + stats.poisson(mean).pmf(units) @ each


cases = st.builds(
    LastBuyCosts,
    unit_cost=st.floats(10, 100),
    shortage_cost=st.just(0) | st.floats(0.01, 2000),
    leftover_cost=st.floats(-9, 50),
    order_cost=st.floats(0, 500),
)


@quick
@given(st.floats(0.05, 60), cases, st.integers(-10, 70), st.integers(0, 40), st.integers(1, 15))
def test_no_allowed_quantity_is_cheaper_than_the_buy(mean, costs, position, moq, multiple):
    quantity = last_buy(poisson(mean), costs, position, lots=Lots(moq, multiple)).order_quantity[0]
    allowed = [0, *(units for units in range(multiple, 200, multiple) if units >= moq)]
    best = min(brute_cost(mean, costs, position, units) for units in allowed)
    assert quantity in allowed
    assert brute_cost(mean, costs, position, quantity) == pytest.approx(best, abs=1e-5)
    assert evaluate_last_buy(poisson(mean), costs, quantity, position).expected_cost == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("periods", [12, 120])
def test_a_long_buy_pays_to_hold_the_units_that_it_uses(periods):
    shares = np.arange(1, periods + 1) / periods
    costs = LastBuyCosts(100, 150, leftover_cost=periods * 1.5, holding_cost=1.5)
    used_by = UsedBy(np.zeros(periods, dtype=int), shares)
    brute = [brute_cost(100, costs, 0, units, shares) for units in range(150)]
    assert last_buy(poisson(100), costs, used_by=used_by).target_level - np.argmin(brute) in (0, 1)
    assert evaluate_last_buy(poisson(100), costs, np.arange(150), used_by=used_by).expected_cost == pytest.approx(brute)


def test_without_a_shortage_cost_the_service_level_decides_and_lots_round_up():
    buy = last_buy(normal(100, 10), LastBuyCosts(10, order_cost=1e6), [110, 117], lots=Lots(50, 12))
    assert (buy.target_level.tolist(), buy.order_quantity.tolist()) == ([117, 117], [60, 0])


def test_the_target_is_never_below_the_firm_schedule():
    assert last_buy(gamma(21, 3), LastBuyCosts(90_000, 1000), firm=20).target_level == 20


def test_a_leftover_that_pays_for_itself_is_refused():
    with pytest.raises(ValueError, match="unbounded"):
        last_buy(normal(10, 1), LastBuyCosts(10, 100, leftover_cost=-10))


def test_float_noise_buys_no_extra_pack():
    assert Lots(0, 3).at_least([3.0000001, 3.01, -2]).tolist() == [3, 6, 0]
    assert Lots(10, 4).at_most([11, 12, 15.9999999]).tolist() == [0, 12, 16]


def test_a_blank_position_or_a_percentage_is_refused():
    with pytest.raises(ValueError, match="position must be a number"):
        last_buy(normal([10, 20], 1), LastBuyCosts(10), [np.nan, 2])
    for demand in (normal(10, 1), gamma(10, 1), poisson(10)):
        with pytest.raises(ValueError, match="from 0 to 1"):
            demand.quantile(95)
