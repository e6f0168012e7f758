"""What other parts' histories may do to one part's forecast, and which of its own past still counts."""

import numpy as np
import pytest

from runout.forecasting.baseline import Context, ForecastConfig, baseline
from runout.forecasting.changes import find_changes
from runout.forecasting.correcting import CORRECTIONS, corrected, either
from runout.forecasting.experience import learn
from runout.forecasting.forecast import Forecast
from runout.forecasting.kinds import kind_of, trust_at, trust_by_cell
from runout.forecasting.relevance import relevant
from runout.forecasting.room import wander_of

MONTHLY = ForecastConfig(12, 0.93, 0.01)
MONTHS = np.arange(48)


def undated(history, years_left=np.inf):
    return Context.alone(np.full(len(history), years_left))._replace(is_undated=np.ones(len(history), dtype=bool))


def start_from(history, context=None):
    history = np.array(history, dtype=float, ndmin=2)
    return baseline(history, find_changes(history, 12, 0.01), context or undated(history), MONTHLY)


def drawn(*stretches, items=40):
    """Poisson counts, from pairs of a rate and a number of months."""
    rates = np.concatenate([np.broadcast_to(rate, months) for rate, months in stretches])
    return np.random.default_rng(1).poisson(rates, (items, rates.size)).astype(float)


def two_years(forecast):
    """The mean and the 95% point of the total, a month."""
    mean, variance, level_sd = (of.sum(axis=1) for of in forecast.project(24))
    return mean / 24, forecast.distribution(mean, np.sqrt(variance + level_sd**2)).quantile(0.95) / 24


def ten_years(forecast, probability):
    """The mean and a quantile of the total."""
    mean, variance, level_sd = (of.sum(axis=1) for of in forecast.project(120))
    return mean, forecast.distribution(mean, np.sqrt(variance + level_sd**2)).quantile(probability)


@pytest.fixture(scope="module")
def upheavals():
    """Steady parts that leap, collapse or begin to fade without warning, among slow spares."""
    random = np.random.default_rng(2)
    since = np.maximum(MONTHS - random.integers(15, 45, (90, 1)), 0)
    change = np.concatenate([np.where(since[:30], 8, 1), np.where(since[30:45], 0.1, 1), 0.93 ** since[45:]])
    spares = random.poisson(0.15, (60, 48)) * random.integers(1, 9, (60, 48))
    past = np.concatenate([random.poisson(random.choice([5, 50, 500], (90, 1)) * change), spares]).astype(float)
    network = learn(past, undated(past), MONTHLY)
    return lambda history, **known: network.correct(start_from(history, undated(history, **known)), MONTHLY)


def test_a_steady_part_among_upheavals_keeps_a_steady_last_buy(upheavals):
    mean, level = two_years(upheavals(drawn((500, 48))))
    assert mean == pytest.approx(500, rel=0.05)
    assert np.median(level) < 1.2 * 500
    assert level.max() < 1.35 * 500


@pytest.mark.parametrize(
    ("stretches", "rate"),
    [
        ([(500, 43), (40, 5)], 40),
        ([(500, 30), (40, 18)], 40),
        ([(40, 43), (500, 5)], 500),
        ([(500, 35), (np.linspace(500, 40, 6), 6), (40, 7)], 40),
    ],
)
def test_after_a_step_a_part_is_bought_for_its_new_rate(upheavals, stretches, rate):
    history = drawn(*stretches)
    mean, level = two_years(start_from(history).forecast)
    assert np.median(mean) == pytest.approx(rate, rel=0.1)
    assert np.median(level) < 1.5 * rate
    mean, level = two_years(upheavals(history))
    assert rate / 2 < np.median(mean) < 1.5 * rate
    assert np.quantile(level, 0.9) < 4 * rate


def test_no_lesson_carries_a_step_up_much_further():
    past = drawn((20, 48), items=12)
    network, start = learn(past, undated(past), MONTHLY), start_from(drawn((30, 45), (300, 3)))
    network.output[:] = 0
    network.output[0, -1] = 5  # raise every level as far as it may go
    raised = network._replace(trust=np.ones_like(network.trust)).correct(start, MONTHLY)
    assert raised.level / start.forecast.level == pytest.approx(1.2, abs=0.01)


def test_a_large_first_month_is_not_taken_for_a_slow_spares_lump(upheavals):
    first_month = np.where(MONTHS == 47, 800.0, [[0], [np.nan]])
    undated_mean, dated_mean = upheavals(first_month).project(1).mean[:, 0]
    assert undated_mean == pytest.approx(400, rel=0.1)
    assert 800 / 3 < dated_mean < 3 * 800


@pytest.mark.parametrize("noise", [0, 2, 10])
@pytest.mark.parametrize("odd_month", [0, 20, 180])
def test_an_empty_first_month_does_not_let_one_odd_month_set_a_steady_parts_level(noise, odd_month):
    history = np.random.default_rng(0).normal(100, noise, (40, 48)).round()
    history[:, 0], history[:, -1] = 0, odd_month
    assert np.median(start_from(history).forecast.level) == pytest.approx(100, abs=8)


@pytest.mark.parametrize(("used", "periods_a_year"), [([300, *[np.nan] * 11], 12), ([50] * 13, 52)])
def test_zeros_stay_before_a_burst_that_is_not_known_to_have_lasted_a_year(used, periods_a_year):
    history = np.array([[0] * 30 + used + [0] * 12])
    assert (relevant(history, np.array([False]), np.zeros(1), periods_a_year).history[0, :30] == 0).all()


def test_an_end_date_changes_nothing_where_no_part_has_ended(upheavals):
    history = drawn((0.7, 48))
    assert upheavals(history, years_left=0.3).level == pytest.approx(upheavals(history).level)


def test_a_family_of_slow_parts_does_not_pull_down_a_busy_new_one():
    history = np.where(MONTHS == 47, 800.0, np.nan)[None]
    family = Context.alone(np.array([np.inf]))._replace(family_level=np.log([3.0]), family_precision=np.array([10.0]))
    assert 400 <= start_from(history, family).forecast.level[0] < 800


@pytest.mark.parametrize(("rate", "most"), [(4, 1.2), (40, 1.07), (400, 1.025)])
def test_no_lesson_moves_a_flat_history_beyond_its_own_error(rate, most):
    start = start_from(drawn((rate, 48), items=400))
    wild = np.random.default_rng(3).normal(0, 30, (400, CORRECTIONS))
    moved = np.log(corrected(start.forecast, start.room, wild).project(36).mean / start.forecast.project(36).mean)
    assert (moved <= start.room.up[:, None] + 1e-9).all()
    assert (moved >= -start.room.down[:, None] - 0.02).all()  # a rise is linear, and so not quite a logarithm
    assert np.exp(np.median(np.abs(moved).max(axis=1))) < most


def test_a_lesson_half_trusted_has_the_moments_of_a_coin_toss():
    plain, taught = (Forecast.flat(np.array([level]), np.zeros(1)) for level in (100.0, 40.0))
    mean, _, level_sd = either(plain, taught, 0.5).project(3)
    assert (mean, level_sd) == (pytest.approx(70), pytest.approx(30))


def test_lessons_reach_only_kinds_that_several_items_showed_and_gained_by():
    def kinds(*factors):
        ones = np.ones(len(factors))
        return kind_of(0.1 * ones, np.log(factors), 30 * ones, ones)

    seen = kinds(*[1] * 10, *[1 / 30] * 10, *[30] * 10)
    item, after = np.r_[:20, [20] * 10], np.repeat([0.9, 1.5, 0.9], 10)
    trust = trust_at(kinds(1.5, 8, 1 / 30, 30), trust_by_cell(seen, item, np.ones(30), after))
    assert trust == pytest.approx([1, 0, 0, 0])


@pytest.mark.parametrize("rates", [0.3, 5, 200, np.linspace(20, 400, 48), 400 * 0.92**MONTHS])
def test_noise_and_trends_are_seldom_taken_for_a_step(rates):
    history = np.random.default_rng(4).negative_binomial(10, 10 / (10 + rates * np.ones((500, 48)))).astype(float)
    history = history[history.any(axis=1)]
    found = relevant(history, np.zeros(len(history), dtype=bool), np.zeros(len(history)), 12)
    assert (found.step != 0).mean() < 0.12
    assert np.isnan(found.history[:, -13]).mean() < 0.03  # with a year left, a trend is found again


@pytest.mark.parametrize("rate", [0.5, 4, 300])
def test_only_a_level_that_has_clearly_moved_has_its_slope_much_doubted(rate):
    assert (start_from(drawn((rate, 48), items=500)).forecast.trend_cv * 12 > 0.05).mean() < 0.04
    assert (start_from(drawn((450 - 10 * np.abs(MONTHS - 30), 48))).forecast.trend_cv * 12 > 0.1).all()


def test_wander_finds_the_variance_of_a_random_walk_and_little_in_noise():
    random = np.random.default_rng(5)
    walk = 1000 * np.exp(random.normal(0, np.sqrt(0.01 / 12), (2000, 48)).cumsum(axis=1))
    assert wander_of(random.poisson(walk).astype(float), np.ones(2000), 12).mean() == pytest.approx(0.01, rel=0.15)
    assert np.median(wander_of(drawn((1000, 48)), np.ones(40), 12)) == 0


@pytest.mark.parametrize("taught", [False, True])
def test_a_clean_decline_is_followed_at_its_own_rate(upheavals, taught):
    history, truth = drawn((300 * 0.95**MONTHS, 48)), 300 * 0.95 ** np.arange(48, 168)
    mean = (upheavals(history) if taught else start_from(history).forecast).project(120).mean
    next_year = mean[:, :12].sum(axis=1) / truth[:12].sum()
    assert np.median(next_year) == pytest.approx(1, abs=0.1)
    assert np.quantile(next_year, [0.1, 0.9]) == pytest.approx(1, abs=0.25)
    assert truth.sum() < np.median(mean.sum(axis=1)) < 2 * truth.sum()


def test_a_fall_to_sparse_demand_is_a_step(upheavals):
    history = drawn((300, 48))
    history[:, -8:] = [0, 1, 0, 0, 2, 0, 0, 1]
    mean, level = ten_years(upheavals(history), 0.9)
    assert mean == pytest.approx(60, rel=0.6)
    assert ((level > 60) & (level < 5 * 60)).all()


def test_a_clean_rise_is_bought_for_under_twice_its_use_if_it_never_ended(upheavals):
    mean, level = ten_years(upheavals(drawn((20 + 3 * MONTHS, 48))), 0.99)
    unending = (20 + 3 * np.arange(48, 168)).sum()
    assert 160 * 120 < np.median(mean) < unending
    assert unending < np.median(level) < np.quantile(level, 0.9) < 2 * unending


def test_the_catalogue_adds_no_drift_to_years_of_steady_demand(upheavals):
    history = drawn((4, 48))
    own, taught = start_from(history).forecast, upheavals(history)
    assert (taught.drift < 1.001 * own.drift).mean() > 0.85
    assert np.median(ten_years(taught, 0.99)[1] / ten_years(own, 0.99)[1]) < 1.25  # its level may still move by 18%


@pytest.mark.parametrize(
    "rates", [40.0, np.where(MONTHS < 30, 300, 420), np.minimum(20 + 9 * MONTHS, 300), 300 - 200 * (MONTHS > 45)]
)
def test_noise_a_step_and_a_trend_that_has_ended_are_seldom_a_clean_trend(rates):
    assert start_from(drawn((rates, 48), items=200)).has_clean_trend.mean() < 0.2
