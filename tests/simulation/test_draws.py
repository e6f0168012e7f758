import numpy as np
import pytest

from runout.models.distributions import gamma, negative_binomial, poisson
from runout.models.distributions.empirical import empirical
from runout.models.distributions.lumpy import lumpy
from runout.simulation import DemandProcess, draw, draw_process, in_whole_units, resample, seeds_for, with_losses

SEEDS = seeds_for(["part"])


def widest_gap(drawn, cdf):
    levels = np.unique(np.quantile(drawn, np.linspace(0.01, 0.99, 30), method="lower"))
    return max(abs(np.mean(drawn <= level) - cdf(level).item()) for level in levels)


@pytest.mark.parametrize(
    "demand", [poisson(0), poisson(3), negative_binomial(4e5, 3e5), gamma(5, 9), lumpy(2, 5, lump=10, dispersion=12)]
)
def test_draws_follow_any_distribution(demand):
    assert widest_gap(draw(demand, SEEDS, 100, 200), demand.cdf) < 0.012


def test_whole_draws_of_a_continuous_demand_are_its_rounded_draws():
    assert (draw(gamma(5, 9), SEEDS, 50, 50, whole=True) == np.round(draw(gamma(5, 9), SEEDS, 50, 50))).all()


def test_demand_may_change_by_item_and_period():
    means = np.array([[1.0, 20, 5], [40, 0, 9]])
    assert draw(poisson(means.ravel()), seeds_for("ab"), 20_000, 3).mean(axis=1) == pytest.approx(means, rel=0.03)


def test_resampled_history_is_the_empirical_distribution():
    past = [[2, 2, 3, 12, np.nan]]
    totals = resample(past, SEEDS, 20_000, [0.5, 0.5, 1.5]).sum(axis=2)
    assert widest_gap(totals, empirical(past, 2.5 * 4.75).cdf) < 0.012


def test_losses_are_those_of_attempts_that_fail():
    used = with_losses(np.full((1, 40_000, 1), 50.0), 0.2, SEEDS)
    assert (used.mean(), used.var()) == pytest.approx((50 / 0.8, 50 * 0.2 / 0.8**2), rel=0.03)


@pytest.mark.parametrize(
    ("dispersion", "lump", "is_normal"), [(1, 0, False), (4, 0, False), (0.3, 0, False), (9, 6, False), (2, 0, True)]
)
def test_an_error_of_level_is_shared_between_periods(dispersion, lump, is_normal):
    mean = np.array([[9.0, 7, 0, 4, 12, 3]])
    level_sd = mean * np.linspace(0.3, 0.7, 6)
    drawn = draw_process(DemandProcess(mean, dispersion * mean, level_sd, lump, is_normal), SEEDS, 60_000)
    for window in (slice(0, 1), slice(1, 4), slice(0, 6)):
        total = drawn[0, :, window].sum(axis=1)
        assert total.mean() == pytest.approx(mean[0, window].sum(), rel=0.015)
        assert total.var() == pytest.approx(
            dispersion * mean[0, window].sum() + level_sd[0, window].sum() ** 2, rel=0.04
        )


def test_whole_units_keep_the_mean_of_a_trickle():
    whole = in_whole_units(np.full((1, 20_000, 7), 0.1), SEEDS)
    assert set(whole.ravel()) == {0, 1}
    assert whole.mean(axis=1) == pytest.approx(0.1, abs=0.008)
