"""A small part of benchmarks/lost_sales.py, and the projection of stock against simulation."""

import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from runout.models.lost_sales import Pipeline
from runout.stages.policy.lost_demand import lost_sales_of

STUDY = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "lost_sales.py"))
Case = STUDY.Case
ZIPKIN = {Case(5, 5, 1, 9): 5.44, Case(5, 5, 2, 4): 4.40, Case(5, 5, 3, 4): 4.60, Case(5, 5, 3, 39): 10.04}
OTHERS = [Case(0.1, 0.1, 3, 20), Case(1, 6, 2, 9), Case(5, 5, 2, 9, 100), Case(5, 5, 2, 4, 0, 30), Case(5, 5, 1, 4, 50)]
FAST = Case(4000, 300**2, 3, 19)
CASES = [*ZIPKIN, *OTHERS, FAST]


@pytest.fixture(scope="module")
def items():
    return STUDY.items_of(CASES)


def model_of(items, case, count=1, **changes):
    parts, demand = (each.take(np.full(count, CASES.index(case))) for each in items)
    return lost_sales_of(replace(parts, **changes), demand)


def pipeline(on_hand, *lines):
    due, quantity = np.array(lines, dtype=float).reshape(-1, 2).T
    return Pipeline(np.array([float(on_hand)]), np.zeros(len(lines), dtype=np.int64), due, quantity)


@pytest.mark.parametrize("case", ZIPKIN)
def test_the_optimum_is_zipkins(case):
    assert STUDY.optimum(case) == pytest.approx(ZIPKIN[case], abs=0.006)


@pytest.mark.parametrize("case", [*ZIPKIN, *OTHERS])
def test_the_method_costs_within_one_percent_of_the_optimum(items, case):
    excess = STUDY.average_cost(case, STUDY.method_for(*items, CASES.index(case))) / STUDY.optimum(case) - 1
    assert -1e-4 < excess < 0.01


def test_the_simulators_rule_is_as_good_and_the_levels_alone_are_not(items):
    own = [each.take(np.array([2])) for each in items]
    rule, levels = (STUDY.simulated([CASES[2]], *own, by_levels_alone=alone)[0] for alone in (False, True))
    assert rule == pytest.approx(4.60, rel=0.015)
    assert levels > 1.05 * rule


@pytest.mark.parametrize(
    ("case", "on_hand", "lines"), [(CASES[2], 3, [(0.4, 6), (1.75, 9)]), (FAST, 3500, [(1, 4100), (2.2, 3777)])]
)
def test_stock_on_arrival_and_risk_match_a_simulation_at_a_lead_time_with_a_fraction(items, case, on_hand, lines):
    order = model_of(items, case, lead_time=np.array([2.5])).order(pipeline(on_hand, *lines))
    random, stock, lost, now = np.random.default_rng(0), np.full(200_000, float(on_hand)), 0, 0

    def draw(length):
        return Case(case.mean * length, case.variance * length, 0, 0).demand.rvs(stock.size, random_state=random)

    for due, quantity in [*lines, (2.5, 0)]:
        stock -= draw(due - now)
        stock, lost, now = np.maximum(stock, 0) + quantity, lost + np.maximum(-stock, 0).mean(), due
    noise = 0.01 * case.variance**0.5
    assert (order.stock_on_arrival[0], order.lost_before[0]) == pytest.approx((stock.mean(), lost), abs=noise)
    short = np.maximum(draw(1) - stock - order.quantity[0], 0)
    assert order.need.shortfall(order.quantity)[0] == pytest.approx(short.mean(), abs=noise / 2)


def test_a_line_that_comes_late_leaves_more_for_the_order_to_find(items):
    model = model_of(items, CASES[2])
    early, late, after = (model.order(pipeline(0, (due, 12))).quantity[0] for due in (0, 3, 4))
    assert (early, late, after) == (6, 0, 6)


def test_what_is_owed_is_ordered_on_top(items):
    model = model_of(items, CASES[2])
    assert [model.order(pipeline(owed, *lines)).quantity[0] for owed, lines in ((-7, []), (-7, [(1, 3)]))] == [13, 10]


@pytest.mark.parametrize("seed", range(5))
def test_orders_fit_their_lots_fall_as_stock_rises_and_do_not_depend_on_other_items(items, seed):
    random, count = np.random.default_rng(seed), 60
    case = CASES[random.integers(len(CASES))]
    terms = {
        "lead_time": random.uniform(0, 6),
        "order_cost": random.choice([0, 4 * case.mean]),
        "moq": random.choice([0, round(3 * case.mean)]),
        "order_multiple": random.choice([1, 4]),
    }
    model = model_of(items, case, count, **{name: np.full(count, float(value)) for name, value in terms.items()})
    on_hand, lot = np.linspace(0, 12 * case.mean + 20, count).round(), np.ceil(case.mean)
    quantity = model.order(Pipeline(on_hand, np.arange(count), np.full(count, 0.5), np.full(count, lot))).quantity
    assert (quantity % terms["order_multiple"] == 0).all()
    assert ((quantity == 0) | (quantity >= terms["moq"])).all()
    assert (np.diff(quantity > 0) <= (quantity[:-1] > 0)).all()
    assert quantity[-1] == 0
    alone = model_of(items, case, **{name: np.array([float(value)]) for name, value in terms.items()})
    assert alone.order(pipeline(on_hand[7], (0.5, lot))).quantity[0] == quantity[7]
