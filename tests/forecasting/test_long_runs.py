import numpy as np
import pytest

from runout.evidence.futures import draw_futures
from runout.forecasting.forecast import Forecast
from runout.forecasting.projection import Projection, with_least_doubt
from runout.models.seeds import seeds_for
from runout.settings import Settings
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.loading import planning_shards
from support import monthly, planned, rows

YEARS = np.arange(1, 181) / 12


def sd_of_totals(projection):
    return np.sqrt(projection.variance.cumsum(axis=1) + projection.level_sd.cumsum(axis=1) ** 2)


def test_every_total_of_a_year_or_more_meets_the_floor_and_one_that_met_it_is_left_alone():
    draw = np.random.default_rng(1)
    mean = draw.uniform(1, 500, (300, 1)) * np.exp(draw.normal(0, 0.2, (300, 1)) * YEARS)
    before = Projection(mean, mean * draw.uniform(0, 2, (300, 1)), mean * draw.uniform(0, 0.3, (300, 1)))
    after = with_least_doubt(before, mean, YEARS)
    floor = 0.05 * np.sqrt(YEARS) * mean.cumsum(axis=1)
    doubtful = (sd_of_totals(before) >= floor).all(axis=1)
    assert 30 < doubtful.sum() < 270
    assert (sd_of_totals(after) >= floor * (1 - 1e-9))[:, 11:].all()
    assert (after.level_sd[doubtful] == before.level_sd[doubtful]).all()
    assert (after.level_sd[:, :5] == before.level_sd[:, :5]).all()


def test_six_equal_months_make_no_decade_certain_in_the_plan_or_in_its_futures(tmp_path):

    ends = {"unit_cost": 5, "lead_time_days": 60, "end_date": "2036-01-01", "last_order_date": "2026-01-19"}
    db = planned(
        tmp_path,
        {"defaults": ends},
        items="item,distribution\nauto,\nnamed,normal\n",
        demand="item,date,quantity\n" + monthly("auto", [10] * 6) + monthly("named", [10] * 6),
    )
    sds = [sd for (sd,) in rows(db, "select demand_sd from plan.end_of_run order by item")]
    assert sds == pytest.approx([0.05 * 10**0.5 * 1200, 0], rel=0.01)

    (shard,) = planning_shards(db, Settings.model_validate({"as_of": "2026-01-01"}))
    edges, seeds = np.tile(np.arange(121.0), (2, 1)), seeds_for(shard.items["item"])
    parts = ItemArrays.of(shard.items, shard.settings.clock)
    totals = draw_futures(parts, Demand.of(shard), edges, seeds, 2000).sum(axis=2)
    assert totals.std(axis=1) == pytest.approx(sds, rel=0.05, abs=1e-6)


@pytest.mark.parametrize("settles", [[18, 3.5], [0, 1], [np.nan, 4], [99, 2]])
def test_a_projection_is_the_forecast_at_each_period_however_soon_it_settles(settles):
    two = np.ones(2)
    forecast = Forecast.flat(10 * two, 2 * two).replace(
        growth=two, damping=0.9 * two, surge=0.3 * two, fading=0.8 * two, settles=np.array(settles, float), gap=2 * two
    )
    expected = forecast.at(np.tile(np.arange(3.0, 33), (2, 1)), 1.0)
    np.testing.assert_allclose(forecast.project(30), expected, rtol=1e-14)
