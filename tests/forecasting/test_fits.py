import numpy as np
import pytest
from scipy import stats

from runout.forecasting.fits import distances, fit_gamma, moments
from runout.forecasting.losses import schedule_losses, uncertain_rate
from runout.forecasting.runs import chance_of_leading_zeros
from runout.models.distributions import normal, poisson

NAN = np.nan


def test_moments_pass_over_missing_periods():
    fit = moments([[2, NAN, 4, 6], [NAN, NAN, NAN, 7], [NAN] * 4, [0.1] * 4])
    assert fit.periods.tolist() == [3, 1, 0, 4]
    assert fit.mean == pytest.approx([4, 7, 0, 0.1])
    assert fit.sd.tolist() == [2, 0, 0, 0]


@pytest.mark.parametrize("shape", [0.2, 1, 15, 5000])
def test_the_likeliest_gamma_is_scipys(shape):
    sample = np.random.default_rng(1).gamma(shape, 3, 60)
    expected, _, scale = stats.gamma.fit(sample, floc=0)
    fit = fit_gamma([sample], maximum_likelihood=True)
    assert (fit.shape[0], fit.rate[0]) == pytest.approx((expected, 1 / scale), rel=1e-6)


def test_a_zero_leaves_gamma_to_the_moments_and_no_variation_leaves_none():
    fit = fit_gamma([[0, 3, 6], [5, 5, 5]], maximum_likelihood=True)
    assert fit.shape == pytest.approx([1, NAN], nan_ok=True)
    assert not fit.by_likelihood.any()


def test_distance_is_kolmogorovs():
    history = np.random.default_rng(2).gamma(3, 2, (5, 30))
    history[1, :11] = NAN
    _, mean, sd = moments(history)
    expected = [
        stats.kstest(row[~np.isnan(row)], stats.norm(m, s).cdf).statistic
        for row, m, s in zip(history, mean, sd, strict=True)
    ]
    assert distances(history, normal(mean, sd))[0] == pytest.approx(expected, abs=1e-6)


def test_whole_units_are_compared_at_every_whole_unit():
    history = np.random.default_rng(3).negative_binomial(1, 0.3, (6, 20)).astype(float)
    units = np.arange(-1, 60)
    expected = [np.abs((row[:, None] <= units).mean(0) - stats.poisson(row.mean()).cdf(units)).max() for row in history]
    assert distances(history, poisson(history.mean(axis=1)))[0] == pytest.approx(expected)


def test_the_chance_of_leading_zeros_is_that_of_a_shuffle():
    series = np.array([0, 0, 0, 0, 1, 0, 1, 1, 0, 0.0])
    shuffled = np.random.default_rng(4).permuted(np.tile(series, (20_000, 1)), axis=1)
    assert chance_of_leading_zeros(series[None])[0] == pytest.approx((shuffled.argmax(axis=1) >= 4).mean(), abs=0.01)


def test_schedule_losses_match_attempts_at_an_uncertain_rate():
    random = np.random.default_rng(5)
    lost = random.negative_binomial(1000, 1 - random.normal(0.2, 0.01, 100_000))
    mean, variance, level_sd = (of.sum() for of in schedule_losses([[400, 600]], 0.2, 0.01))
    assert mean == pytest.approx(lost.mean(), rel=0.005)
    assert variance + level_sd**2 == pytest.approx(lost.var(), rel=0.02)


def test_the_same_losses_in_one_batch_leave_the_rate_less_certain():
    losses = np.array([[2.0] * 10, [20.0] + [0] * 9])
    found = uncertain_rate(losses, losses + 98, np.full(2, 0.02), prior_batch=1)
    assert found.rate == pytest.approx([0.02, 0.02])
    assert found.batch[0] == 1
    assert found.sd[1] > 2 * found.sd[0]
