"""The auto forecast, on simulated catalogues whose future is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from runout.forecasting import scoring, seasons
from runout.forecasting.baseline import Context, ForecastConfig, baseline
from runout.forecasting.changes import find_changes
from runout.forecasting.experience import learn
from runout.models.seeds import seeds_for

PACE = ForecastConfig(12, 0.93, 0.01)


def alone(history):
    return Context.alone(np.full(len(history), np.inf))


def start_from(history):
    history = np.array(history, dtype=float)
    return baseline(history, find_changes(history, 12, 0.01), alone(history), PACE)


def level_for(forecast, periods, probability):
    mean, variance, level_sd = (of.sum(axis=1) for of in forecast.project(periods))
    return forecast.distribution(mean, np.sqrt(variance + level_sd**2)).quantile(probability)


def cost(level, used, probability):
    return np.maximum(probability * (used - level), (probability - 1) * (used - level)).mean()


def dying_spares(random, items):
    """Lumpy demand whose rate wanders, and stops for good with a chance of 1.5% a month."""
    alive = np.cumprod(random.random((items, 60)) > 0.015, axis=1)
    rate = random.gamma(2, 0.4, (items, 1)) * np.exp(random.normal(0, 0.08, (items, 60)).cumsum(axis=1)) * alive
    demand = np.ceil(random.gamma(2 * random.poisson(rate), 3))
    return demand[demand[:, :48].any(axis=1)]


@pytest.fixture(scope="module")
def spares():
    random = np.random.default_rng(1)
    past = dying_spares(random, 600)[:, :48]
    return learn(past, alone(past), PACE), dying_spares(random, 4000)


@pytest.mark.parametrize("periods", [3, 12])
def test_a_learnt_forecast_keeps_its_promise_on_other_items_and_costs_less(spares, periods):
    experience, demand = spares
    start, used = start_from(demand[:, :48]), demand[:, 48 : 48 + periods].sum(axis=1)
    forecast = experience.correct(start, PACE)
    for probability, slack in ((0.9, 0.02), (0.99, 0.007)):
        level = level_for(forecast, periods, probability)
        assert (used <= level).mean() > probability - slack
        assert (used < level).mean() < probability + slack
        assert cost(level, used, probability) < cost(level_for(start.forecast, periods, probability), used, probability)
    assert forecast.project(periods).mean.sum() == pytest.approx(used.sum(), rel=0.1)


def test_beyond_what_was_tested_only_the_doubt_grows(spares):
    experience, demand = spares
    mean, _, level_sd = experience.correct(start_from(demand[:50, :48]), PACE).project(240)
    assert (mean[:, 24] == mean[:, -1]).all()
    assert (level_sd[:, -1] > level_sd[:, 24]).all()


def test_nothing_learnt_unsettles_steady_demand(spares):
    projection = spares[0].correct(start_from([[7] * 24]), PACE).project(720)
    assert projection.mean == pytest.approx(7, rel=1e-12)
    assert not projection.variance.any()
    assert not projection.level_sd.any()


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.sampled_from([0, 0, 0, 0.001, 1, 3, 1e7, np.nan]), max_size=60), st.integers(0, 100))
def test_any_history_gives_a_forecast_for_sixty_years(spares, history, zeros):
    start = start_from([[2, *history] + [0] * zeros])
    for forecast in (start.forecast, spares[0].correct(start, PACE)):
        assert all(np.isfinite(of).all() and (of >= 0).all() for of in forecast.project(720))
        assert 0 <= level_for(forecast, 720, 0.5) <= level_for(forecast, 720, 0.99)


def test_a_handful_of_items_teach_nothing():
    past = dying_spares(np.random.default_rng(2), 8)
    assert learn(past, alone(past), PACE) is None


@pytest.mark.parametrize(("periods", "least", "most"), [(2, 0.91, 0.999), (6, 0.93, 0.995), (36, 0.94, 0.99)])
@pytest.mark.parametrize("mean", [0.5, 30])
def test_the_baseline_alone_keeps_its_promise_on_flat_demand(mean, periods, least, most):
    demand = np.random.default_rng(3).negative_binomial(3, 3 / (3 + mean), (3000, periods + 3))
    demand = demand[demand[:, :periods].any(axis=1)]
    level = level_for(start_from(demand[:, :periods]).forecast, 3, 0.95)
    assert least < (demand[:, periods:].sum(axis=1) <= level).mean() < most


def test_the_loss_is_the_newsvendors_cost_of_the_real_distribution():
    demand = 1000 * dying_spares(np.random.default_rng(4), 60)  # so large that whole units do not matter
    forecast, used = start_from(demand[:, :48]).forecast, demand[:, 48:51].cumsum(axis=1)
    ones = np.ones(used.shape)
    found = scoring.loss(forecast, scoring.Outcomes(ones, ones.cumsum(axis=1), used, ones * [0, 0, 1], ones * 1e4))

    mean, variance, level_sd = (of.sum(axis=1) for of in forecast.project(3))
    total, used = forecast.distribution(mean, np.sqrt(variance + level_sd**2)), used[:, -1]
    shorts = [(p, used - total.quantile(p)) for p in scoring.PROBABILITIES]
    expected = scoring._WEIGHTS @ [np.maximum(p * short, (p - 1) * short) / 1e4 for p, short in shorts]
    expected += scoring._MEAN_WEIGHT * special.pseudo_huber(scoring._FAR_MISS, (mean - used) / 1e4)
    expected += scoring._ZERO_WEIGHT * (total.cdf(0) - (used == 0)) ** 2
    assert np.median(np.abs(found / expected - 1)) < 0.002
    assert found == pytest.approx(expected, rel=0.03, abs=0.01)


class TestSeasons:
    WAVE = 1 + 0.5 * np.sin(np.arange(48) * np.pi / 6)

    @staticmethod
    def own(history):
        return seasons.seasonal_factors(history, np.zeros((len(history), 12)))

    @staticmethod
    def shared(history):
        group = seasons.group_swings(seasons.swings(history, 12), np.zeros(len(history), dtype=int), 1)
        return seasons.repeating(group).repeat(len(history), axis=0)

    def test_a_swing_is_demand_over_the_centred_mean_of_a_year(self):
        history = np.random.default_rng(9).poisson(20, (1, 41)).astype(float)
        history[0, :5] = np.nan
        centred = np.convolve(history[0, 5:], np.r_[0.5, np.ones(11), 0.5] / 12, "valid")
        around = np.r_[np.full(6, history[0, 5:17].mean()), centred, np.full(6, history[0, -12:].mean())]
        expected = np.r_[np.full(12, np.nan), history[0, 5:] / around - 1].reshape(4, 12)
        assert seasons.swings(history, 12)[0] == pytest.approx(expected, nan_ok=True)

    @pytest.mark.parametrize("months", [24, 41, 72])
    def test_noise_trends_and_wandering_levels_are_none(self, months):
        random = np.random.default_rng(5)
        walk = np.exp(random.normal(0, 0.1, (300, months)).cumsum(axis=1))
        for mean in (np.full((300, months), 0.4), 100 * walk, np.tile(np.linspace(10, 300, months), (300, 1))):
            history = random.poisson(mean).astype(float)
            assert (self.own(history) != 1).any(axis=1).mean() < 0.03
            assert not self.shared(history).any()

    def test_a_busy_item_shows_its_own(self):
        history = np.random.default_rng(6).poisson(200 * self.WAVE[:41] * np.linspace(1, 1.5, 41))
        assert self.own(history[None].astype(float))[0] == pytest.approx(self.WAVE[5:17], abs=0.08)

    def test_slow_items_show_one_together_which_a_steady_item_does_not_follow(self):
        history = np.random.default_rng(7).poisson(0.5 * self.WAVE, (400, 48)).astype(float)
        history[0] = 3
        factors = seasons.seasonal_factors(history, self.shared(history))
        assert factors[1:].mean(axis=0) == pytest.approx(self.WAVE[:12], abs=0.08)
        assert (factors[0] == 1).all()

    def test_one_shock_to_every_item_is_none(self):
        mean = np.where(np.arange(48) == 30, 60, 20)
        assert not self.shared(np.random.default_rng(8).poisson(mean, (200, 48)).astype(float)).any()


def test_one_item_more_hardly_moves_the_others():
    past = np.random.default_rng(4).poisson(np.geomspace(0.3, 9, 601)[:, None], (601, 48)).astype(float)
    seeds = seeds_for(range(601))
    start = baseline(past, find_changes(past, 12, PACE.significance), alone(past), PACE)
    means = [
        learn(past[first:], alone(past[first:]), PACE, seeds[first:]).correct(start, PACE).project(6).mean
        for first in (0, 1)
    ]
    assert np.abs(means[1] / means[0] - 1).mean() < 0.003
