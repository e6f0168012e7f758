"""The empirical and lumpy distributions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from runout.models.distributions.empirical import empirical
from runout.models.distributions.lumpy import lumpy

quick = settings(derandomize=True, deadline=None, max_examples=100)
PROBABILITIES = np.array([0.01, 0.2, 0.5, 0.8, 0.95, 0.999])


def powers_of_ten(least, most):
    return st.floats(least, most).map(lambda power: 10**power)


def repeated(distribution, values):
    return distribution.take(np.zeros(len(values), dtype=int))


def assert_consistent(distribution, mean):
    each = repeated(distribution, PROBABILITIES)
    levels = each.quantile(PROBABILITIES)
    assert (np.diff(levels) >= 0).all()
    assert (each.cdf(levels * (1 + 1e-9) + 1e-12) >= PROBABILITIES - 1e-6).all()
    assert (np.diff(each.shortfall(levels)) <= 1e-9 * mean).all()
    assert distribution.shortfall(0)[0] == pytest.approx(mean, rel=1e-6)
    assert distribution.shortfall(-2)[0] == pytest.approx(mean + 2, rel=1e-6)


@quick
@given(st.lists(st.sampled_from([0, 0, 1, 2.5, 3, 7, 40]), min_size=2, max_size=5).filter(any), st.integers(1, 4))
def test_empirical_is_every_combination_of_periods(history, periods):
    totals = np.array([sum(draw) for draw in product(history, repeat=periods)])
    found = empirical([[*history, np.nan]], totals.mean())
    levels = np.arange(-1, totals.max() + 2, 0.75)
    each = repeated(found, levels)
    assert found.sd[0] == pytest.approx(totals.std())
    assert each.cdf(levels) == pytest.approx((totals <= levels[:, None]).mean(axis=1), abs=1e-9)
    assert each.shortfall(levels) == pytest.approx(np.maximum(totals - levels[:, None], 0).mean(axis=1), abs=1e-8)
    expected = np.quantile(totals, PROBABILITIES - 1e-9, method="inverted_cdf")
    assert repeated(found, PROBABILITIES).quantile(PROBABILITIES) == pytest.approx(expected)


@quick
@given(st.lists(st.just(0) | powers_of_ten(-2, 6), min_size=1, max_size=12), powers_of_ten(-1.5, 3.4))
def test_empirical_keeps_its_mean_at_any_volume_and_horizon(history, periods):
    mean = periods * (np.mean(history) or 1)
    assert_consistent(empirical([history], mean), mean)


def test_a_coarse_empirical_grid_stays_close_to_simulation():
    random = np.random.default_rng(1)
    history = random.gamma(0.7, 9000, 36).round()
    totals = random.choice(history, (50_000, 120)).sum(axis=1)
    found = repeated(empirical([history], 120 * history.mean()), PROBABILITIES).quantile(PROBABILITIES)
    assert found == pytest.approx(np.quantile(totals, PROBABILITIES), rel=0.01)


@quick
@given(powers_of_ten(-4, 8), st.just(0) | powers_of_ten(-4, 2), st.floats(0, 0.95), powers_of_ten(-3, 5))
def test_lumpy_keeps_its_mean_whatever_the_moments(mean, cv, share, dispersion):
    assert_consistent(lumpy(mean, cv * mean, share * dispersion, dispersion), mean)


@pytest.mark.parametrize(("mean", "sd", "lump"), [(0.3, 0.6, 1), (4, 7, 8), (60, 25, 5)])
def test_lumpy_shortfall_and_sd_are_those_of_its_cdf(mean, sd, lump):
    found, units = lumpy(mean, sd, lump, 1.2 * lump), np.arange(1000)
    mass = np.diff(repeated(found, units).cdf(units), prepend=0)
    assert found.is_whole[0]
    assert np.sqrt(mass @ (units - mean) ** 2) == pytest.approx(sd, rel=0.03)
    assert found.shortfall(mean + 0.4)[0] == pytest.approx(mass @ np.maximum(units - mean - 0.4, 0))


@pytest.mark.parametrize("orders", [0.1, 1, 10])
def test_lumpy_is_close_to_random_orders_of_random_size(orders):
    random = np.random.default_rng(2)
    totals = random.gamma(2 * random.poisson(orders * random.gamma(4, 1 / 4, 200_000)), 10)
    found = lumpy(totals.mean(), totals.std(), lump=20, dispersion=30)
    assert found.cdf(0)[0] == pytest.approx((totals == 0).mean(), abs=0.005)
    assert [found.quantile(p)[0] for p in (0.95, 0.99)] == pytest.approx(np.quantile(totals, [0.95, 0.99]), rel=0.05)


@pytest.mark.parametrize("mean", [0.05, 0.5, 3, 40])
def test_lumps_of_one_unit_are_close_to_poisson(mean):
    units = np.arange(80)
    assert repeated(lumpy(mean, np.sqrt(mean), 1, 1), units).cdf(units) == pytest.approx(
        stats.poisson(mean).cdf(units), abs=0.03
    )


def test_a_steady_trickle_is_not_rounded_to_whole_units():
    assert lumpy(0.04, 0.004, 1e-4, 2e-4).quantile(0.95)[0] == pytest.approx(0.047, abs=0.001)
