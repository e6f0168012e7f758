"""lost_sale_cost beside everything else, in one workspace."""

import numpy as np
import pytest
from scipy import stats

from runout.desk.explain import explain
from runout.evidence.levels import PLAN_TABLES, shards_with
from runout.evidence.trial import trials
from runout.stages.order_of_work import STAGES
from runout.warehouse import sql
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import write_files
from toy import publish

TOML = """
as_of = 2026-01-01
period = "month"
[simulation]
futures = 300
[defaults]
unit_cost = 1
lead_time_months = 2
order_cost = 0
holding_cost = 1
lost_sale_cost = 4
distribution = "poisson"
annual_demand = 60
service_level = 0.99
"""
ITEMS = {
    "empty": {},
    "coming": {"on_hand": 7},
    "waits": {"backorder_cost": 4},
    "named": {"method": "silver"},
    "served": {"service_level": 0.98},
    "floored": {"min_service_level": 0.98},
    "filled": {"fill_rate": 0.99},
    "owed": {"on_hand": -3},
    "promised": {"schedule_mode": "add"},
    "unprofitable": {"order_cost": 500},
    "free": {"holding_cost": 0},
    "halves": {"order_multiple": 0.5, "annual_demand": 30, "holding_cost": 2, "lost_sale_cost": 8},
    "last": {"end_date": "2027-01-01", "last_order_date": "2026-01-10", "holding_cost": 0, "shortage_cost": 99},
    "last promised": {"end_date": "2027-01-01", "last_order_date": "2026-01-10"},
    "last late": {"end_date": "2027-01-01", "last_order_date": "2026-01-10", "holding_cost": 0},
    "last stranded": {"end_date": "2027-01-01", "last_order_date": "2026-01-10", "holding_cost": 0},
    "bridged": {"end_date": "2027-01-01"},
    "ending": {"end_date": "2026-05-01", "unit_cost": 8, "holding_cost": 0.05, "order_cost": 2},
    "over": {"end_date": "2026-02-20"},
    "starting": {"start_date": "2026-03-31", "order_cost": 5},
    "last filled": {"end_date": "2027-01-01", "last_order_date": "2026-01-10", "fill_rate": 0.999},
    "season": {"distribution": "gamma"},
    "hub": {"site": "H", "annual_demand": 0},
}
COLUMNS = sorted({name for row in ITEMS.values() for name in row} | {"supplied_by"})
ROWS = [*ITEMS.items(), ("hub", {"site": "B", "supplied_by": "H"})]
FILES = {
    "items": "\n".join(
        [
            ",".join(["item", *COLUMNS]),
            *(",".join([item, *(str(row.get(c, "")) for c in COLUMNS)]) for item, row in ROWS),
        ]
    ),
    "purchases": "item,quantity,due_date\ncoming,7,2026-02-01\n"
    "last late,1,2026-09-01\nlast stranded,70,2026-09-01\nbridged,70,2026-09-01\n",
    "schedule": "item,date,quantity\npromised,2026-01-15,8\nlast promised,2026-01-15,8\n",
    "forecast": "item,date,quantity,sd\n"
    + "".join(f"season,2026-{month:02}-01,{100 * (month < 4)},{30 * (month < 4)}\n" for month in range(1, 13)),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    root = tmp_path_factory.mktemp("lost")
    write_files(root, FILES)
    (root / "runout.toml").write_text(TOML)
    publish(Workspace(root), stages=STAGES)
    with open_release(Workspace(root)) as release:
        yield release


def of(release, item, columns, table="plan.policies"):
    return release.db.execute(f"select {columns} from {table} where item = ? order by all", [item]).fetchall()


def order(release, item):
    return of(release, item, "order_quantity")[0][0]


def test_an_empty_item_orders_for_one_review_and_one_that_waits_for_three(release):
    assert of(release, "empty", "method, order_quantity") == [("lost_sales", 6)]
    assert of(release, "waits", "method, order_quantity") == [("silver", stats.poisson(15).ppf(0.8))]
    assert of(release, "empty", "shortage_probability") == [(pytest.approx(stats.poisson(5).sf(6), abs=1e-4),)]


def test_steps_of_a_half_change_nothing_but_the_unit(release):
    assert order(release, "halves") == order(release, "empty") / 2


def test_an_items_own_targets_are_floors_for_the_review_that_the_order_serves(release):
    assert order(release, "served") == order(release, "floored") == stats.poisson(5).ppf(0.98)
    lost = [stats.poisson(5).expect(lambda units, level=level: units - level, lb=level) for level in range(20)]
    assert order(release, "filled") == np.argmax(np.array(lost) <= 0.05)


def test_what_is_in_doubt_is_said_and_nothing_else(release):
    found = release.db.execute(
        "select item, code from audit.problems where code similar to '.*(lost|holding|bought).*'"
    )
    assert set(found.fetchall()) == {
        ("named", "lost_sales_planned_as_backlog"),
        ("hub", "lost_sales_planned_as_backlog"),
        ("owed", "backlog_despite_lost_sales"),
        ("promised", "firm_orders_taken_as_lost"),
        ("last promised", "firm_orders_bought_late"),
        ("unprofitable", "sales_left_to_be_lost"),
        ("last stranded", "sales_lost_before_open_line"),
        ("free", "method_needs_holding_cost"),
    }
    assert order(release, "owed") == order(release, "empty") + 3


def test_a_last_buy_below_its_own_target_names_the_cost_that_decided(release):
    query = "select message from audit.problems where item = 'last filled' and code = 'shortage_cost_below_fill_rate'"
    assert "Raise lost_sale_cost" in release.db.execute(query).fetchone()[0]


def test_an_item_whose_sales_cannot_repay_an_order_is_never_ordered(release):
    assert "worth less than it costs" in of(release, "unprofitable", "reason")[0][0]
    assert of(release, "unprofitable", "quantity", "plan.planned_orders") == []


def test_the_last_month_of_a_season_is_bought_for_less_as_its_leftover_lies_for_long(release):
    assert 50 < order(release, "season") < 100


def test_a_last_buy_leaves_out_its_lead_time_and_weighs_the_whole_loss_against_the_price(release):
    assert order(release, "last") == stats.poisson(60 * 306 / 365).ppf(4 / (4 + 1))
    assert "are lost before a delivery can come" in of(release, "last", "reason")[0][0]


def test_a_late_open_line_does_not_write_off_the_sales_that_todays_order_can_save(release):
    assert order(release, "last late") == order(release, "last") - 1
    assert order(release, "bridged") == order(release, "empty")
    assert "about 30 units" in of(release, "last stranded", "message", "audit.problems")[0][0]


def test_an_order_before_the_end_weighs_a_lost_sale_against_the_price_of_a_leftover(release):
    assert order(release, "ending") == stats.poisson(60 * 61 / 365).ppf(4 / (4 + 8))


def test_nothing_is_ordered_to_arrive_after_the_end(release):
    assert of(release, "over", "order_quantity, rule") == [(0, "too_late")]


def test_the_reports_fill_rate_counts_the_months_in_which_all_is_lost(release):
    rates = [rate for _, rate in of(release, "empty", "period_start, fill_rate", "plan.projection")]
    release.db.execute("create temp table wanted as select 'empty' as item, '' as site")
    found = sql.execute(release.db, "desk/report/projected", most=1, as_of=release.settings().as_of).df()
    assert rates[:2] == [0, 0]
    assert found["fill_rate"][0] == pytest.approx(np.mean(rates), abs=0.01)


def test_an_item_about_to_start_is_not_said_to_be_unprofitable(release):
    assert "waiting costs less" in of(release, "starting", "reason")[0][0]


def test_the_projection_loses_what_it_cannot_serve_and_keeps_only_what_was_owed(release):
    columns = "period_start, demand, lost_demand, closing_stock"
    assert [row[1:] for row in of(release, "empty", columns, "plan.projection")[:3]] == [
        (0, 5, 0),
        (0, 5, 0),
        (5, 0, 1),
    ]
    assert [row[3] for row in of(release, "owed", columns, "plan.projection")[:3]] == [-3, -3, 1]
    assert [row[2:] for row in of(release, "waits", columns, "plan.projection")[:2]] == [(0, -5), (0, -10)]
    assert max(of(release, "empty", "quantity", "plan.planned_orders")) <= (7,)


def test_a_simulation_loses_sales_and_finds_the_optimums_cost(release):
    ((shard, frames),) = shards_with(release.db, release.settings(), PLAN_TABLES)
    found = {
        item: {name: each.amount[row].mean() for name, each in trial.readings.items() if each.applies[row]}
        for trial in trials(shard, frames, seed=0)
        for row, item in enumerate(trial.items["item"])
    }
    assert (found["coming"]["lost_sales_cost"] + found["coming"]["holding_cost"]) / 12 == pytest.approx(4.40, rel=0.05)
    assert (found["coming"]["wait_days"], "backorder_cost" in found["coming"]) == (0, False)
    assert found["waits"]["wait_days"] > 0
    assert found["last"]["shortage"] == pytest.approx(of(release, "last", "shortage_probability")[0][0], abs=0.06)


def test_explain_works_from_the_stock_on_arrival(release):
    text = str(explain(release, "coming"))
    assert "the part has a lost_sale_cost" in text
    assert "['-', '4.35', 'stock expected on that day'], ['=', '3'," in text
    assert "level to order up to" not in text
