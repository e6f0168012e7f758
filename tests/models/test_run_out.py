from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from runout.models import run_out_grid
from runout.models.distributions import gamma, negative_binomial, normal, poisson
from runout.models.end_of_run import LastBuyCosts, evaluate_last_buy, last_buy
from runout.models.lattice import discrete
from runout.models.min_max import MinMaxTerms, min_max
from runout.models.run_out import RunOutTerms, evaluate_run_out, run_out

TERMS = RunOutTerms(20, 40, 0.5, 12, 80, salvage_value=5, lead_time=2)


def brute_force(pmfs, terms, position, levels=None):
    """Plays the rules as stated, on stock and every order under way. It assumes no form of policy."""

    @cache
    def cost(period, stock, coming):
        if period == len(pmfs):
            return 0
        if period + terms.lead_time >= len(pmfs) or period > terms.last_order:
            choices = [0]
        elif levels is None:
            choices = range(max(2 * (len(pmfs) - period) - stock - sum(coming), 0) + 1)
        else:
            held = stock + sum(coming)
            choices = [levels[1][period] - held if held <= levels[0][period] else 0]
        return min(after_ordering(period, stock, (*coming, quantity)) for quantity in choices)

    def after_ordering(period, stock, coming):
        total = terms.order_cost * (coming[-1] > 0) + terms.unit_cost * coming[-1]
        for units, chance in enumerate(pmfs[period]):
            left, is_last = stock + coming[0] - units, period == len(pmfs) - 1
            short = terms.unit_cost + terms.shortage_cost if is_last else terms.backorder_cost
            ending = (terms.holding_cost - is_last * terms.salvage_value) * max(left, 0) + short * max(-left, 0)
            total += chance * (ending + cost(period + 1, left, coming[1:]))
        return total

    return cost(0, position, (0,) * terms.lead_time)


def windows_of(means, family):
    totals = np.concatenate([[0], np.cumsum(means)])
    return lambda _, start, stop: family(totals[stop] - totals[start], stop - start)


@pytest.mark.parametrize("seed", range(40))
def test_the_programme_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    pmfs, position = random.dirichlet(np.full(3, 0.7), random.integers(1, 6)), int(random.integers(-4, 13))
    costs = random.uniform([2, 0, 0, 0, 0, -1], [5, 12, 1, 6, 15, 2]) * (random.random(6) < [1, 0.9, 0.9, 0.9, 0.9, 1])
    terms = RunOutTerms(*costs, lead_time=seed % 3, last_order=[np.inf, np.inf, 1, 0, -1][seed % 5])
    policy = run_out(discrete(pmfs), terms, position)
    best = brute_force(pmfs, terms, position)
    assert policy.expected_cost == pytest.approx(best)
    assert brute_force(pmfs, terms, position, (policy.reorder_point, policy.order_up_to.astype(int))) == pytest.approx(
        best
    )

    low = random.integers(-3, 4, policy.period.size)
    levels = low, low + random.integers(1, 5, low.size)
    given = evaluate_run_out(discrete(pmfs), terms, *levels, position)
    assert given == pytest.approx(brute_force(pmfs, terms, position, levels))


def test_a_catalogue_is_its_items_one_by_one():
    means, periods, leads = np.array([9, 8, 7, 0.2, 300, 0, 200, 100]), [3, 1, 4], [1, 2, 0]
    together = run_out(poisson(means), replace(TERMS, lead_time=leads, periods=periods), [5, 0, 900])
    alone = [
        run_out(poisson(own), replace(TERMS, lead_time=lead), position)
        for own, lead, position in zip(np.split(means, [3, 4]), leads, [5, 0, 900], strict=True)
    ]
    assert together.item.tolist() == [0, 0, 2, 2, 2, 2]
    for name in ("reorder_point", "order_up_to", "expected_cost"):
        assert getattr(together, name) == pytest.approx(np.concatenate([getattr(each, name) for each in alone]))


@pytest.mark.parametrize("demand", [poisson(30), negative_binomial(4, 5), normal(400, 60)])
@pytest.mark.parametrize("position", [0, 28, 380])
def test_one_period_is_the_last_buy(demand, position):
    policy, costs = run_out(demand, replace(TERMS, lead_time=0), position), LastBuyCosts(20, 80, 0.5 - 5, 40)
    buy = last_buy(demand, costs, position).order_quantity
    assert policy.order_quantity(position) == pytest.approx(buy, abs=0 if demand.is_whole else 1)
    assert policy.expected_cost == pytest.approx(evaluate_last_buy(demand, costs, buy, position).expected_cost, 1e-4)


@pytest.mark.parametrize("scale", [1, 10_000])
def test_certain_demand_is_wagner_and_whitins_lot_sizing(scale):
    demand = scale * np.array([10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41])
    best = [0]
    for stop in range(1, 13):
        holding = [0.4 * demand[start:stop] @ np.arange(stop - start) for start in range(stop)]
        best.append(min(before + 54 * scale + held for before, held in zip(best, holding, strict=True)))
    policy = run_out(normal(demand, 0), RunOutTerms(20, 54 * scale, 0.4, 1000, 1000))
    assert best[-1] == pytest.approx(501.2 * scale)
    assert policy.expected_cost - 20 * demand.sum() == pytest.approx(best[-1], rel=1e-9 if scale == 1 else 1e-2)
    assert policy.order_quantity(0) == pytest.approx(84 * scale, rel=1e-3)


def test_sixty_years_of_weeks_start_like_the_long_run():
    policy, long_run = run_out(poisson(np.full(3130, 6)), TERMS, 18), min_max(poisson(6), MinMaxTerms(40, 0.5, 12, 2))
    assert (policy.reorder_point[0], policy.order_up_to[0]) == (long_run.reorder_point, long_run.order_up_to)
    assert policy.expected_cost / 3130 - 20 * 6 == pytest.approx(long_run.expected_cost, rel=0.01)


@pytest.mark.parametrize(("periods", "last_order"), [(12, np.inf), (12, 3), (400, 2), (400, -1)])
def test_whole_windows_agree_with_convolved_periods(periods, last_order):
    means, terms = np.linspace(5, 1, periods), replace(TERMS, last_order=last_order)
    convolved = run_out(poisson(means), terms, 7)
    whole = run_out(poisson(means), terms, 7, windows=windows_of(means, lambda mean, _: poisson(mean)))
    assert whole.order_up_to == pytest.approx(convolved.order_up_to, rel=1e-3)
    assert whole.expected_cost == pytest.approx(convolved.expected_cost, rel=1e-4)


@pytest.mark.parametrize(("points_per_sd", "bound"), [(64, 1e-3), (8, 1e-2)])
@pytest.mark.parametrize(("cv", "order_cost"), [(0.3, 40), (0.3, 4000), (1.5, 400)])
def test_a_coarse_grid_stays_within_its_bound(points_per_sd, bound, cv, order_cost, monkeypatch):
    monkeypatch.setattr(run_out_grid, "_MOST_PRODUCTS", 1e12)
    means, terms = np.linspace(400, 200, 8), replace(TERMS, order_cost=order_cost)
    demand = gamma(means, cv * np.sqrt(400 * means))
    windows = windows_of(means, lambda mean, _: gamma(mean, cv * np.sqrt(400 * mean)))
    exact = run_out(demand, terms, 1111, points_per_sd=10_000)
    coarse = run_out(demand, terms, 1111, windows=windows, points_per_sd=points_per_sd)
    true_cost = evaluate_run_out(demand, terms, coarse.reorder_point, coarse.order_up_to, 1111, points_per_sd=10_000)
    avoidable = exact.expected_cost - 20 * (means.sum() - 1111)
    assert exact.spacing == 1 < coarse.spacing
    assert -1e-6 <= true_cost - exact.expected_cost <= bound * avoidable
    assert abs(coarse.expected_cost - exact.expected_cost) <= bound * avoidable


def test_a_million_a_week_for_sixty_years_orders_like_the_long_run():
    means, terms = np.full(3130, 1e6), replace(TERMS, order_cost=2e6, last_order=1500)
    windows = windows_of(means, lambda mean, periods: gamma(mean, 3e5 * np.sqrt(periods)))
    policy = run_out(gamma(means, 3e5), terms, windows=windows)
    long_run = min_max(gamma(1e6, 3e5), MinMaxTerms(2e6, 0.5, 12, 2))
    assert policy.reorder_point[0] == pytest.approx(long_run.reorder_point, rel=0.01)
    assert policy.order_up_to[0] == pytest.approx(long_run.order_up_to, rel=0.02)
    assert 1.5e9 < policy.order_up_to[-1] < 1.63e9


def test_stock_beyond_all_demand_is_only_held_and_salvaged():
    policy = run_out(poisson([2, 2, 2, 2]), TERMS, 10**7)
    assert policy.spacing == 1
    assert policy.expected_cost == pytest.approx(0.5 * (4 * 10**7 - 20) - 5 * (10**7 - 8), rel=1e-9)


@pytest.mark.parametrize("change", [{"salvage_value": 21}, {"periods": 4}, {"order_cost": -1}])
def test_unsound_terms_are_refused(change):
    with pytest.raises(ValueError, match=r"must|needs"):
        run_out(poisson([1, 2, 3]), replace(TERMS, **change))
