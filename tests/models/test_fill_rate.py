"""Levels for a fill rate, against the position's whole Markov chain and against long simulated runs."""

import numpy as np
import pytest
from scipy import stats

from runout.models.distributions import gamma, poisson
from runout.models.fill_rate import Windows, reorder_level, single_buy_level
from runout.models.lots import Lots
from runout.simulation import Policy, Start, Supply, Window, simulate


def by_markov_chain(rate, lead_time, level, gap, lots):
    units = np.arange(400)
    use, before = stats.poisson.pmf(units, rate), stats.poisson.pmf(units, rate * lead_time)
    positions = np.arange(level, level + gap + lots.minimum + lots.multiple)
    moves = np.zeros((positions.size, positions.size))
    for row, position in enumerate(positions):
        left = position - units
        after = np.where(left < level, left + lots.at_least(level + gap - left), left)
        np.add.at(moves[row], (after - level).astype(int), use)
    shares = np.linalg.matrix_power(moves, 2**14)[0]
    served = [before @ np.minimum(np.maximum(position - units, 0)[:, None], units) @ use for position in positions]
    return shares @ served / rate


@pytest.mark.parametrize("seed", range(20))
def test_the_level_is_the_least_that_reaches_the_target(seed):
    random = np.random.default_rng(seed)
    rate, lead_time, target = random.choice([0.3, 2, 10, 25]), random.integers(4), random.choice([0.85, 0.95, 0.99])
    gap, lots = random.choice([0, 3, 13, 30]), Lots(random.choice([0, 0, 20]), random.choice([1, 1, 6, 12]))
    windows = Windows(poisson(rate), poisson(rate * lead_time), poisson(rate * (lead_time + 1)))
    (level,), (reached,) = reorder_level(windows, target, gap, lots)
    exact = by_markov_chain(rate, lead_time, int(level), gap, lots)
    assert reached == pytest.approx(exact, abs=3e-4)
    assert exact >= target
    assert level == 1 or by_markov_chain(rate, lead_time, int(level) - 1, gap, lots) < target


def test_large_lots_and_skewed_demand_reach_the_target_in_a_long_run():
    mean, cv = np.array([1000, 1000, 1000, 1000, 100, 5e4]), np.array([0.05, 0.3, 1.5, 0.3, 0.3, 0.5])
    gap, lots = np.array([2100, 3000, 4000, 0, 0, 0]), Lots([0, 0, 0, 2500, 20000, 0], [1, 1, 250, 1, 1, 12])
    windows = Windows(*(gamma(mean * reviews, mean * cv * np.sqrt(reviews)) for reviews in (1, 2, 3)))
    target = np.array([0.97, 0.97, 0.97, 0.97, 0.995, 0.97])
    level, _ = reorder_level(windows, target, gap, lots)
    shape = cv[:, None, None] ** -2
    demand = np.random.default_rng(0).gamma(shape, mean[:, None, None] / shape, (mean.size, 4, 50_000))
    policy = Policy(level - 1e-5, level + gap, moq=lots.minimum, multiple=lots.multiple)
    outcome = simulate(policy, demand, Supply(2), Start(level), Window(10))
    missed = 1 - outcome.filled.sum(axis=1) / outcome.demand.sum(axis=1)
    assert missed == pytest.approx(1 - target, rel=0.1)


def test_a_single_buy_serves_its_share_of_all_demand():
    units = np.arange(300)
    served = [np.minimum(units, level) @ stats.poisson.pmf(units, 80) / 80 for level in units]
    for target in (0.5, 0.9, 0.99, 0.9999):
        assert single_buy_level(poisson(80), target) == np.searchsorted(served, target - 1e-9)
