"""Whatever the mix of items, the plan passes its own checks."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from runout.engine.runner import Runner
from runout.inputs import DISTRIBUTIONS
from runout.methods import METHODS
from runout.settings import Settings
from runout.stages.order_of_work import PROPOSE, STAGES
from runout.warehouse import checks
from support import planned, rows

COUNT = 240
# The plain clock, of months from the first of one, is in test_shards.py.
CLOCKS = [
    ("2026-02-17", "month", "week"),
    ("2026-05-07", "week", "week"),
    ("2026-08-31", "quarter", "month"),
]


def random_files(seed, as_of):
    random = np.random.default_rng(seed)
    names = np.array([f"P{n:03}" for n in range(COUNT)])
    today = np.datetime64(as_of)

    def some(values, share=0.3):
        return pd.Series(values if len(values) == COUNT else random.choice(values, COUNT)).where(
            random.random(COUNT) < share
        )

    def lines(count, first_day, last_day, share):
        owners = random.choice(np.flatnonzero(random.random(COUNT) < share), count)
        quantity = 1 + random.poisson(volume[owners] * random.gamma(2, 0.5, count))
        return pd.DataFrame(
            {"item": names[owners], "date": today + random.integers(first_day, last_day, count), "quantity": quantity}
        )

    volume = 10 ** random.uniform(-1, 3, COUNT)
    ends = some(today + random.integers(-40, 1500, COUNT), 0.5)
    items = {
        "item": names,
        "unit_cost": (10 ** random.uniform(-1, 4, COUNT)).round(2),
        "lead_time_days": random.choice([0, 3, 30, 45, 200, 500], COUNT),
        "lead_time_sd_days": some([2, 15]),
        "on_hand": (volume * random.uniform(-1, 20, COUNT)).round(),
        "moq": some([5, 200]),
        "order_multiple": some([0.25, 2.5, 6, 50]),
        "order_cost": some([0, 2000]),
        "min_stock": some([3, 40], 0.1),
        "service_level": some([0.3, 0.8, 0.999]),
        "backorder_cost": some([0.1, 300], 0.1),
        "shortage_cost": some([0, 20, 1e5], 0.5),
        "salvage_rate": some([-0.2, 0.7]),
        "shelf_life_days": some([20, 400], 0.15),
        "end_date": ends,
        "end_date_latest": some(ends + pd.Timedelta(days=200), 0.2),
        "last_order_date": some(today + random.integers(-30, 200, COUNT), 0.15),
        "annual_demand": some(12 * volume.round(2), 0.2),
        "distribution": random.choice(DISTRIBUTIONS, COUNT),
        "method": some(list(METHODS), 0.5),
        "schedule_mode": some(["add", "consume"]),
    }
    purchases = lines(150, -60, 300, 0.4).rename(columns={"date": "due_date"})
    frames = {
        "items": pd.DataFrame(items),
        "demand": lines(4000, -1000, 0, 0.9),
        "losses": lines(300, -1000, 0, 0.3).assign(quantity=1),
        "schedule": lines(200, -20, 400, 0.2),
        "forecast": lines(100, 0, 300, 0.1),
        "purchases": purchases.assign(order_date=today - 9, fixed=random.choice(["yes", "no"], 150)),
    }
    frames["items"]["supplier"] = [f"S{n}" for n in random.integers(0, 30, COUNT)]
    closes, cheaper = today + random.integers(-40, 250, 30), np.repeat(np.flatnonzero(random.random(COUNT) < 0.2), 2)
    frames["suppliers"] = pd.DataFrame(
        {
            "supplier": [f"S{n % 20}" for n in range(30)],
            "min_order_value": np.where(np.arange(30) < 16, (10 ** random.uniform(4, 7, 30)).round(), np.nan),
            "closed_from": closes,
            "closed_to": closes + random.integers(0, 90, 30),
        }
    )
    frames["price_breaks"] = pd.DataFrame(
        {
            "item": names[cheaper],
            "min_quantity": np.ceil(volume[cheaper] + 1) * np.resize([3, 10], cheaper.size),
            "unit_cost": items["unit_cost"][cheaper] * np.resize([0.93, 0.8], cheaper.size),
        }
    )
    return {name: frame.to_csv(index=False) for name, frame in frames.items()}


def assert_policies_mean_what_they_say(db):
    assert rows(db, "select count(*) from plan.policies")[0][0] > 0.8 * COUNT
    contradictions = """
        select item, reason from plan.policies join clean.items using (item, site, position)
        where policies.rule is null and policies.method != 'end_of_run' and position % step = 0
          and (order_quantity > 0) != (position <= reorder_point + 1e-9)
    """
    assert rows(db, contradictions) == []
    assert rows(db, "select reason from plan.policies where regexp_matches(reason, '\\b(nan|NaT|inf|None)\\b')") == []
    closed = "join clean.closures using (supplier) where order_date between closed_from and closed_to"
    assert rows(db, f"from plan.planned_orders {closed}") == []
    short = """
        select supplier from plan.orders join clean.suppliers using (supplier)
        where item not in (select item from audit.problems where code = 'minimum_not_met')
        group by supplier having sum(value) < min(min_order_value) - 0.001
    """
    assert rows(db, short) == []


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """The plan of a seed, made once."""

    @cache
    def plan_of(seed):
        as_of, period, review = CLOCKS[seed]
        settings = {"as_of": as_of, "period": period, "review": review}
        return planned(tmp_path_factory.mktemp("catalogue"), settings, random_files(seed + 1, as_of), STAGES)

    return plan_of


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(len(CLOCKS)))
def test_every_check_passes_and_policies_mean_what_they_say(plans, seed):
    db = plans(seed)
    tables = [table for stage in STAGES for table in stage.writes if table.name.startswith("plan.")]
    as_of, period, _ = CLOCKS[seed]
    parameters = {"as_of": date.fromisoformat(as_of), "period": period}
    assert [verdict for table in tables for verdict in checks.check(db, table, parameters) if verdict.faults] == []
    assert_policies_mean_what_they_say(db)


def test_last_buy_levels_found_ahead_are_those_found_on_the_spot(plans):
    db, (as_of, period, review) = plans(0), CLOCKS[0]  # it comes last, as it changes that plan
    assert rows(db, "select count(*) from staging.last_buy_levels")[0][0] > COUNT / 3
    ahead = db.execute("from plan.end_of_run").df()
    db.execute("delete from staging.last_buy_levels")
    Runner(db, Settings(as_of=as_of, period=period, review=review)).run([PROPOSE])
    pd.testing.assert_frame_equal(ahead, db.execute("from plan.end_of_run").df(), rtol=1e-12, atol=1e-12)
