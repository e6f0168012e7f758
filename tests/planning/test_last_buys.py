from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from models.cato_tables import TABLE
from support import monthly, planned, rows

YEAR_LEFT = {"distribution": "normal", "unit_cost": 10, "lead_time_days": 365, "end_date": "2027-01-01"}
TWO_MONTHS_LEFT = {"unit_cost": 10, "lead_time_months": 2, "end_date": "2026-03-01"}


def test_cato_table_7_from_files(tmp_path):
    items = "item,unit_cost,on_hand,annual_demand,annual_demand_sd,lead_time_days,salvage_rate,end_date\n" + "".join(
        f"{n:02},{cost:.2f},{stock:g},{mean:g},{sd},{days:g},{salvage},{np.datetime64('2026-01-01') + int(days)}\n"
        for n, (cost, stock, mean, sd, days, salvage) in enumerate(TABLE[:, :6])
    )
    defaults = {"distribution": "normal", "shortage_cost": 10_000, "order_cost": 1000}
    db = planned(tmp_path, {"defaults": defaults}, items=items)
    levels = rows(db, "select normal_level, gamma_level, reorder_point from plan.end_of_run order by item")
    assert np.array(levels) == pytest.approx(TABLE[:, 6:], abs=0.006)
    assert rows(db, "select distinct method, is_last_buy from plan.orders") == [("end_of_run", True)]


def test_lots_backlog_closed_windows_and_items_that_cannot_be_planned(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": YEAR_LEFT | {"annual_demand": 100, "annual_demand_sd": 0}},
        items="""
        item,on_hand,on_order,moq,order_multiple,shortage_cost,holding_rate,salvage_rate,last_order_date
        boxed,95,0,20,12,,,,
        closed,0,0,,,,,,2025-12-31
        dear-lot,99,0,500,,100,,,
        last-day,0,0,,,,,,2026-01-01
        owed,-7,30,,,,,,
        unbounded,0,0,,,100,0,1,
        """,
    )
    assert rows(db, "select item, quantity from plan.orders") == [("boxed", 24), ("last-day", 100), ("owed", 77)]
    closed = (
        "select order_quantity, shortage_probability, expected_shortfall from plan.end_of_run where item = 'closed'"
    )
    assert rows(db, closed) == [pytest.approx((0, 1, 100))]
    assert rows(db, "select item, code from audit.problems where item is not null order by item") == [
        ("closed", "short_after_last_order"),
        ("unbounded", "unbounded_last_buy"),
    ]
    assert rows(db, "select reason from plan.orders where item = 'owed'") == [
        (
            "Last buy of 77: 100 units (sd 0) will be used before the end on 2027-01-01, "
            "and a 95% service level calls for 100 against a position of 23. "
            "The chance of running short before the end is 0%.",
        )
    ]


def test_a_schedule_suffers_negative_binomial_losses(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": TWO_MONTHS_LEFT},
        items="item,distribution\nclean,gamma\nlossy,negative_binomial\nnew,auto\n",
        schedule="item,date,quantity\nclean,2026-02-11,40\nlossy,2026-01-20,70\nlossy,2026-02-28,90\nnew,2026-02-11,40\n",
        demand="item,date,quantity\n" + monthly("lossy", [80] * 12),
        losses="item,date,quantity\n" + monthly("lossy", [20] * 12),
    )
    query = "select demand_mean, demand_sd, target_level from plan.end_of_run where item <> 'new' order by item"
    assert rows(db, query) == [
        (40, 0, 40),
        pytest.approx((200, stats.nbinom(160, 0.8).std(), 160 + stats.nbinom(160, 0.8).ppf(0.95))),
    ]
    reasons = dict(rows(db, "select item, reason from plan.orders where contains(reason, 'no history')"))
    assert list(reasons) == ["new"]
    assert "50 units" in reasons["new"] and "other parts' loss rate of 20% is allowed for" in reasons["new"]


def test_a_ten_year_buy_is_the_least_of_its_simulated_costs(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": {"distribution": "normal", "method": "end_of_run", "lead_time_months": 0}},
        items="item,unit_cost,annual_demand,annual_demand_sd,shortage_cost,end_date\nA,1000,100,60,1200,2036-01-01\n",
    )
    total = stats.norm(1000, 60 * 10**0.5).ppf((np.arange(400) + 0.5) / 400)
    used = total[:, None] * np.arange(1, 121) / 120

    def cost(level):
        return (
            1000 * level
            + 200 / 12 * np.maximum(level - used, 0).sum(1).mean()
            + 2200 * np.maximum(total - level, 0).mean()
        )

    assert rows(db, "select target_level from plan.end_of_run")[0][0] == pytest.approx(
        min(range(300, 1100), key=cost), abs=3
    )


def test_an_end_that_may_slip_is_triangular(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": YEAR_LEFT | {"annual_demand": 730, "annual_demand_sd": 0, "service_level": 0.8}},
        items="item,end_date_earliest,end_date,end_date_latest\nA,2026-02-20,2026-04-11,2026-10-28\n",
    )
    [(target, *sure)] = rows(
        db, "select target_level, level_if_earliest, level_if_on_time, level_if_latest from plan.end_of_run"
    )
    assert target == pytest.approx(2 * stats.triang(0.2, 50, 250).ppf(0.8), abs=6)
    assert sure == [100, 200, 600]


def test_a_slipping_end_keeps_a_high_service_level_and_takes_full_salvage(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": YEAR_LEFT | {"annual_demand": 3650, "annual_demand_sd": 0, "end_date_latest": "2026-10-28"}},
        items="""
        item,end_date_earliest,end_date,service_level,shortage_cost,salvage_rate
        critical,2026-02-20,2026-04-11,0.999,,
        returnable,2025-12-01,2026-04-11,,100,1
        """,
    )
    critical, returnable = rows(db, "select target_level, level_if_earliest from plan.end_of_run order by item")
    assert critical[0] == pytest.approx(10 * stats.triang(0.2, 50, 250).ppf(0.999), abs=20)
    assert returnable[1] == 0


def test_a_late_order_says_so_and_a_very_late_one_covers_only_what_is_owed(tmp_path):
    db = planned(
        tmp_path,
        {
            "defaults": YEAR_LEFT
            | {"end_date": "2026-03-01", "annual_demand": 365, "annual_demand_sd": 0, "schedule_mode": "add"}
        },
        items="item,lead_time_days,on_hand\nlate,80,-4\nvery late,120,-4\n",
        schedule="item,date,quantity\nlate,2026-02-02,10\nvery late,2026-02-02,10\n",
    )
    query = "select quantity, target_level, order_quantity, reason like '%will be late%' from plan.orders"
    query += " join plan.end_of_run using (item)"
    assert rows(db, query + " order by item") == [(73, 69, 73, True), (14, 69, 14, True)]


def test_a_buy_that_outruns_its_history_or_rests_on_an_outlier_is_flagged(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": YEAR_LEFT | {"method": "end_of_run", "lead_time_days": 30}},
        items="item,end_date,distribution\nfar,2030-01-01,\nnear,2026-06-01,\n"
        "spike,2026-06-01,auto\nlumpy,2026-06-01,\n",
        demand="item,date,quantity\n"
        + monthly("far", [5] * 12)
        + monthly("near", [5] * 12)
        + monthly("lumpy", [5, 0] * 3 + [900, 0] + [5, 0] * 2)
        + monthly("spike", [5] * 6 + [900] + [5] * 5),
    )
    assert rows(db, "select item, code from audit.problems where step in ('policies', 'orders') order by all") == [
        ("far", "last_buy_beyond_history"),
        ("lumpy", "last_buy_above_use"),
        ("lumpy", "outlier_drives_order"),
        ("spike", "one_off_discounted"),
    ]
    assert "expects 240 units, worth" in rows(db, "select message from audit.problems where item = 'far'")[0][0]


def test_a_project_order_that_is_not_discounted_is_flagged_though_split_or_among_years_of_weeks(tmp_path):
    histories = {
        "split": [5, 7] * 70 + [200, 200, 6, 6],
        "slow": [1, 0, 2, 0, 3] * 28 + [0, 90, 0, 1],
        "lumpy": [0, 0, 0, 4, 0, 2, 3, 0, 0, 0, 0, 90] * 12,
    }
    weeks = [date(2025, 12, 23) - timedelta(weeks=143 - week) for week in range(144)]
    db = planned(
        tmp_path,
        {"period": "week", "defaults": {"unit_cost": 10, "lead_time_days": 28}},
        items="item,on_hand\n" + "".join(f"{item},0\n" for item in histories),
        demand="item,date,quantity\n"
        + "".join(f"{item},{day},{q}\n" for item in histories for day, q in zip(weeks, histories[item], strict=True)),
    )
    slow, split = rows(db, "select item, message from plan.order_warnings order by item")
    assert slow[0] == "slow" and "90 units, worth 900," in slow[1]
    assert split[0] == "split" and "400 units, worth 4,000," in split[1]
