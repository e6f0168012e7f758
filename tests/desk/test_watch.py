"""A part after its last buy: one workspace, planned before its supplier closes and twice after."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import poisson

from runout.desk.report import ListQuery, Pages
from runout.desk.rows import rows_of
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import UP_TO_ORDERS, monthly

AS_OF = date(2026, 1, 1)
SETTINGS = """keep_runs = 1
[defaults]
unit_cost = 100
lead_time_days = 30
holding_rate = 0.04
end_date = 2031-01-01
last_order_date = 2024-12-31
distribution = "poisson"
"""
ITEMS = """\
item,site,annual_demand,on_hand,broker_price,redesign_cost,redesign_months,return_rate,supplied_by,last_order_date
SHORT,,60,120,,,,,,
ENOUGH,,60,331,,,,,,
SPARE,,60,900,,,,,,
BROKER,,60,60,300,,,,,
BROKER-LATER,,60,240,300,,,,,
REDESIGN,,60,120,,5000,18,,,
REDESIGN-LATER,,60,240,,5000,6,,,
REPAIR,,60,120,,,,0.5,,
OUTRUN,,60,331,,,,,,
TREE,N,0,50,,,,,,
TREE,S,30,40,,,,,N,
TREE,E,30,30,,,,,N,
OPEN,,60,120,,,,,,2027-01-01
"""
NEWCOMER = "NEWCOMER,,,100,,,,,,\n"


@pytest.fixture(scope="module")
def root(tmp_path_factory, publish):
    root = tmp_path_factory.mktemp("watch")
    demand = "item,date,quantity\n" + "".join(
        monthly(item, [5] * 24 + [since] * 12) for item, since in (("SHORT", 4), ("OUTRUN", 10), ("NEWCOMER", 3))
    )
    publish(root, SETTINGS, as_of="2024-12-15", stages=UP_TO_ORDERS, items=ITEMS, demand=demand)
    publish(root, SETTINGS, as_of="2025-12-01", items=ITEMS.replace("SHORT,,60", "SHORT,,99") + NEWCOMER)
    return publish(root, SETTINGS, as_of=AS_OF, items=ITEMS + NEWCOMER)


@pytest.fixture(scope="module")
def watch(root):
    with open_release(Workspace.at(root)) as release:
        return {row.item: row for row in rows_of(release.db.execute("from plan.last_buy_watch"))}


def day_of_risk(stock, chance):
    days = np.arange(1, 1827)
    return AS_OF + timedelta(days=int(days[np.argmax(poisson.sf(stock, 60 * days / 365) > chance)]))


@pytest.mark.parametrize("item", ["SHORT", "TREE"])
def test_dates_are_those_of_poisson_demand(watch, item):
    row = watch[item]
    assert (row.status, row.position, row.remedy) == ("short", 120, None)
    assert abs(row.run_out_date - day_of_risk(120, 0.5)).days <= 3
    assert abs(row.at_risk_date - day_of_risk(120, 0.05)).days <= 4
    assert row.act_by == row.at_risk_date - timedelta(days=30)
    assert row.shortfall == pytest.approx(180, abs=0.5)


def test_repairs_put_the_date_off_as_in_a_simulation(watch):
    random = np.random.default_rng(1)
    for_good = random.poisson(30 / 365, (2000, 1826)).cumsum(axis=1)  # the other half is back at once
    day = int(np.argmax((for_good >= 120).mean(axis=0) > 0.5))
    assert abs((watch["REPAIR"].run_out_date - AS_OF).days - day) <= 20


def test_only_parts_that_are_due_need_attention(watch):
    assert "OPEN" not in watch
    quiet = {item for item, row in watch.items() if not row.needs_attention}
    assert quiet == {"ENOUGH", "BROKER-LATER", "REDESIGN-LATER"}
    assert [watch[item].status for item in ("ENOUGH", "BROKER-LATER", "SPARE")] == ["covered", "remedy", "surplus"]
    assert watch["SPARE"].surplus == 900 - poisson.ppf(0.95, 60 * 1826 / 365)


def test_a_redesign_starts_in_time_and_warns_only_when_due(watch, root, opened):
    row = watch["REDESIGN"]
    assert abs((row.at_risk_date - row.act_by).days - 19 * 365 / 12) <= 31
    assert f"start the redesign by {row.act_by}" in row.reason
    warned = opened(root).db.execute("select item from audit.problems where code = 'redesign_due'").fetchall()
    assert warned == [("REDESIGN",)]


def test_the_forecast_at_the_buy_outlasts_keep_runs_and_later_plans(watch):
    row = watch["SHORT"]
    assert (row.use_basis, row.use_since, row.used) == ("forecast_at_buy", date(2025, 1, 1), 48)
    assert row.expected_use == pytest.approx(60)
    assert "use has been 48, against 60 in the last forecast before the supplier closed, of 2024-12-15" in row.reason


def test_a_part_first_seen_closed_is_compared_with_its_earlier_use(watch):
    row = watch["NEWCOMER"]
    assert (row.use_basis, row.used, row.expected_use) == ("earlier_use", 36, pytest.approx(60, abs=0.2))
    assert watch["ENOUGH"].use_basis is None  # no ledger speaks of it


def test_use_far_above_stated_demand_needs_attention_though_the_plan_sees_no_risk(watch):
    row = watch["OUTRUN"]
    assert (row.status, row.used, row.needs_attention) == ("covered", 120, True)
    assert "check that it still holds" in row.reason


def test_the_report_and_explain_tell_it_once(watch, root, opened, say):
    rows = Pages(opened(root)).rows(ListQuery("attention"))["rows"]
    told = {row["item"]: row["detail"] for row in rows if row["kind"] == "watch"}
    assert told == {item: row.reason for item, row in watch.items() if row.needs_attention}
    assert not [row for row in rows if (row["item"], row["kind"]) in (("SHORT", "stock_out"), ("SPARE", "excess"))]
    assert watch["REDESIGN"].reason in say("explain", root, "REDESIGN")
