"""Last buys with options, through the real steps: the order, the two tables, and what reads them."""

import pandas as pd
import pytest

from runout.desk.explain import explain
from runout.desk.export.queries import stage
from runout.desk.lookup import ItemKey
from runout.desk.whatif import Question, whatif
from runout.desk.wording import percent
from runout.evidence.levels import PLAN_TABLES
from runout.evidence.trial import trials
from runout.stages.demand.loading import planning_shards
from runout.stages.order_of_work import STAGES
from runout.stages.propose.reweighing import Reweigher
from runout.warehouse.release import open_release
from runout.warehouse.sharding import item_shards
from runout.workspace import Workspace
from support import rows, write_files
from toy import publish

REPAIR = {"return_rate": 0.6, "repair_yield": 0.75, "repair_cost": 100}
REDESIGN = {"redesign_cost": 2000, "redesign_months": 12, "discount_rate": 0.12}
ITEMS = {
    "PLAIN": {},
    "DISCOUNTED": {"discount_rate": 0.12},
    "PRICED": {"discount_rate": 0.12, "shortage_cost": 400},
    "FLOORED": {"discount_rate": 0.12, "shortage_cost": 400, "min_service_level": 0.95},
    "BROKER": {"discount_rate": 0.12, "broker_price": 900},
    "BREAK": {"discount_rate": 0.12, "shortage_cost": 400, "order_multiple": 25},
    "BOUGHT": {"on_order": 700},
    "REPAIR": REPAIR,
    "OVERRIDDEN": REPAIR,
    "REDESIGN": REDESIGN,
    "CLOSED": REDESIGN | {"last_order_date": "2025-12-01", "on_hand": 200},
    "AHEAD": REPAIR | {"last_order_date": "2027-01-01", "shortage_cost": 5000},
    "SLIPS": REPAIR | {"end_date_earliest": "2034-01-01", "end_date_latest": "2039-01-01"},
    "PERISHES": {"shelf_life_days": 730, "broker_price": 5000},
    "KILOS": {
        "discount_rate": 0.12,
        "broker_price": 9000,
        "unit_cost": 5000,
        "annual_demand": 6,
        "order_multiple": 0.1,
    },
    "HUB": REPAIR | {"annual_demand": 20},
    "CHAIN": REPAIR | {"annual_demand": 0},
    "CHEAP": {"discount_rate": 0.12, "broker_price": 900},
    "CHEAP-BOUGHT": {"discount_rate": 0.12, "broker_price": 900, "on_order": 600},
    "MENDED": REPAIR | {"last_order_date": "2025-12-01", "on_hand": 192, "repair_days": 365},
    "SWELLS": {"return_rate": 1, "repair_days": 365, "decline_rate": 0.3, "on_hand": 60},
}
DEFAULTS = """
as_of = 2026-01-01
period = "month"
simulation.futures = 400
[defaults]
unit_cost = 500
lead_time_days = 0
on_hand = 0
order_cost = 0
distribution = "poisson"
holding_rate = 0.03
end_date = 2036-01-01
last_order_date = 2026-01-11
annual_demand = 60
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    root = tmp_path_factory.mktemp("options")
    items = [{"item": item, "site": "N", **columns} for item, columns in ITEMS.items()]
    items += [{"item": "HUB", "site": site, "supplied_by": "N", "annual_demand": 20} for site in "SE"]
    items += [{"item": "CHAIN", "site": "S", "supplied_by": "N", "broker_price": 900}]
    files = {
        "items": pd.DataFrame(items).to_csv(index=False),
        "price_breaks": "item,min_quantity,unit_cost\nBREAK,320,430\nBREAK,6400,400\nBOUGHT,700,400\n"
        "CHEAP,100,300\nCHEAP-BOUGHT,100,300\n",
        "overrides": "item,site,field,value,date\nOVERRIDDEN,N,order_quantity,330,2026-01-01\n",
    }
    write_files(root, files)
    (root / "runout.toml").write_text(DEFAULTS)
    publish(Workspace(root), assignments=[], stages=STAGES)
    with open_release(Workspace(root)) as opened:
        yield opened


def one(release, table, item, where="true"):
    query = f"from {table} where item = $item and site = 'N' and {where}"
    (row,) = release.db.execute(query, {"item": item}).df().itertuples()
    return row


def chosen(release, item):
    return one(release, "plan.last_buy_options", item, "is_chosen")


@pytest.mark.parametrize(
    ("item", "option", "quantity"),
    [
        ("DISCOUNTED", "buy", 641),  # Poisson(600)'s 95% point, as without discounting
        ("PRICED", "buy", 258),
        ("FLOORED", "buy", 641),
        ("BROKER", "broker", 258),
        ("BREAK", "buy", 325),
        ("REPAIR", "repair", 360),  # Poisson(330)'s
        ("REDESIGN", "redesign", 73),  # Poisson(60)'s
        ("KILOS", "broker", 25.8),  # BROKER, in tenths
        ("HUB", "repair", 360),
        ("CHAIN", "repair", 360),
    ],
)
def test_the_chosen_option_sets_the_order(release, item, option, quantity):
    plan, order, policy = chosen(release, item), one(release, "plan.orders", item), one(release, "plan.policies", item)
    assert (plan.option, plan.quantity, order.quantity) == (option, quantity, quantity)
    assert order.value == pytest.approx(quantity * {"BREAK": 430, "KILOS": 5000}.get(item, 500))
    assert policy.shortage_probability == one(release, "plan.end_of_run", item).shortage_probability
    assert policy.shortage_probability == plan.shortage_probability
    assert f"present cost of {plan.present_cost:,.0f}" in order.reason


def test_a_buy_that_counts_on_a_broker_gives_the_chance_of_needing_one(release):
    assert chosen(release, "BROKER").run_out_probability > 0.999  # 258 bought, for Poisson(600)
    assert "The chance of needing the broker before the end is " in one(release, "plan.orders", "BROKER").reason
    said = repr(explain(release, "BROKER"))
    assert "the chance of needing the broker is " in said and "running short" not in said
    assert "chance of running short" in one(release, "plan.orders", "REPAIR").reason


def test_a_policy_has_the_broker_risk_of_its_chosen_option(release):
    found = rows(
        release.db, "select item, site, broker_risk from plan.policies where broker_risk is not null order by all"
    )
    query = """
        select item, site, run_out_probability from plan.last_buy_options
        where is_chosen and contains(option, 'broker') order by all
    """
    assert found and found == rows(release.db, query)


@pytest.mark.parametrize("sheet", ["last_buys", "policies"])
def test_an_export_gives_the_chance_of_needing_the_broker_in_place_of_a_shortage(release, sheet):
    stage(release, sheet)
    query = "select chance_of_shortage, chance_of_needing_broker from exported where item = '{}'"
    assert rows(release.db, query.format("CHEAP")) == [(None, chosen(release, "CHEAP").run_out_probability)]
    assert rows(release.db, query.format("REPAIR")) == [(chosen(release, "REPAIR").shortage_probability, None)]


def test_a_what_if_gives_each_plan_its_own_risk(release):
    sections = whatif(release, Question(["broker_price=900"], ItemKey("DISCOUNTED", "N")), most=1)
    [grid] = [each.blocks[0] for each in sections if each.title == "DISCOUNTED at N"]
    assert grid.rows[-2:] == [
        ["chance of running short", percent(chosen(release, "DISCOUNTED").shortage_probability), "-"],
        ["chance of needing the broker", "-", percent(chosen(release, "BROKER").run_out_probability)],
    ]


def test_a_part_without_terms_has_no_options(release):
    assert one(release, "plan.orders", "PLAIN").quantity == 641
    assert not rows(release.db, "from plan.last_buy_options where item = 'PLAIN' or site <> 'N'")


def test_the_years_add_up(release):
    query = """
        select present_cost, sum(cost), any_value(options.shortage_probability), max(years.shortage_probability),
            sum(cash), sum(order_cost + holding_cost + repair_cost + broker_cost + shortage_cost + redesign_cost
                + purchases_cost + salvage_cost)
        from plan.last_buy_options as options join plan.last_buy_years as years using (item, site)
        where is_chosen group by item, present_cost
    """
    found = rows(release.db, query)
    assert len(found) == len(ITEMS) - 1
    for row in found:
        assert row[::2] == pytest.approx(row[1::2], abs=1e-3)


def test_an_override_is_shown_with_its_own_risk(release):
    plan, change = chosen(release, "OVERRIDDEN"), one(release, "plan.adjustments", "OVERRIDDEN")
    assert (plan.computed_quantity, plan.quantity) == (change.quantity_before, change.quantity_after) == (360, 330)
    assert one(release, "plan.policies", "OVERRIDDEN").shortage_probability == pytest.approx(0.49, abs=0.01)
    assert not plan.meets_floor


def test_a_notice_ahead_has_its_options_today_and_ordinary_orders_until_then(release):
    plan, policy = chosen(release, "AHEAD"), one(release, "plan.policies", "AHEAD")
    assert (plan.option, str(plan.order_date.date())) == ("repair", "2027-01-01")
    assert plan.quantity == pytest.approx(540 * 0.55 + 21, abs=3)  # nine years, and 1.2 sd for the costs
    assert (policy.method, policy.is_last_buy) == ("silver", False)
    assert 0 < policy.order_quantity < 60
    assert one(release, "plan.last_buy_years", "AHEAD", "year = 2026").purchases == pytest.approx(60, abs=1)


def test_after_the_deadline_only_remedies_are_left(release):
    plan = chosen(release, "CLOSED")
    assert (plan.option, plan.quantity) == ("redesign", 0)
    assert str(plan.redesign_ready.date()) == "2028-12-01"  # 200 last 35 months at 95%, and not 36
    assert one(release, "plan.last_buy_options", "CLOSED", "option = 'buy'").shortage_probability > 0.99


def test_an_order_that_reached_a_break_is_not_called_too_large(release):
    assert one(release, "plan.end_of_run", "BOUGHT").target_level == 700
    # At 300, a unit is worth holding for eight years rather than four.
    assert one(release, "plan.end_of_run", "CHEAP-BOUGHT").target_level == chosen(release, "CHEAP").quantity > 450


def test_a_chain_has_one_last_buy_on_the_terms_of_its_top(release):
    assert rows(release.db, "select site from plan.policies where item = 'CHAIN' and is_last_buy") == [("N",)]
    assert rows(release.db, "select item, site from audit.problems where code = 'last_buy_terms_below'") == [
        ("CHAIN", "S")
    ]


def test_stock_runs_out_later_for_repairs(release):
    # 60 in the first year, and then 33 a year.
    days = one(release, "plan.policies", "MENDED").stockout_date - pd.Timestamp("2031-01-01")
    assert abs(days.days) <= 2
    assert pd.isna(one(release, "plan.policies", "SWELLS").stockout_date)  # no more than a year's 50 are ever away


@pytest.mark.parametrize(("item", "normal", "gamma"), [("DISCOUNTED", 641, 642), ("REPAIR", 361, 361)])
def test_levels_under_other_distributions_count_on_the_same_option(release, item, normal, gamma):
    end = one(release, "plan.end_of_run", item)  # SciPy's 95% points at a mean and variance of 600.3, and of 330.2
    assert (end.normal_level, end.gamma_level) == (normal, gamma)


def test_a_buy_ends_with_its_shelf_life_and_allows_for_a_late_end(release):
    assert 120 < chosen(release, "PERISHES").quantity < 145
    assert one(release, "plan.last_buy_years", "PERISHES", "year = 2028").broker_units == pytest.approx(60, abs=0.5)
    end = one(release, "plan.end_of_run", "SLIPS")
    assert end.level_if_earliest < end.level_if_on_time == 360 < end.target_level < end.level_if_latest


def test_the_simulation_agrees(release):
    some = "(from clean.items where item not in ('HUB', 'CHAIN', 'SLIPS'))"  # which are slow to plan at later reviews
    (shard,), (frames,) = (
        planning_shards(release.db, release.settings(), some),
        item_shards(release.db, PLAN_TABLES, some),
    )
    tried = 0
    for trial in trials(shard, frames, seed=0):
        cost = trial.readings["present_cost"]
        for item, promised, played in zip(
            *(v[cost.applies] for v in (trial.items["item"], cost.promised, cost.amount)), strict=True
        ):
            assert promised == pytest.approx(chosen(release, item).present_cost)
            assert played.mean() == pytest.approx(promised, abs=4 * played.std() / 20 + 0.002 * promised), item
            tried += 1
    assert tried == len(ITEMS) - 4


def test_a_release_can_be_weighed_again(release):
    parts = Reweigher(release, ["PLAIN", "OVERRIDDEN"])
    same = parts.as_published()
    assert same.options.query("is_chosen")["quantity"].tolist() == [330, 641]
    paid = same.payments.query("item == 'OVERRIDDEN'")["present_value"].sum()
    assert paid == pytest.approx(chosen(release, "OVERRIDDEN").present_cost)
    declining = parts.vary(parts.buyers.assign(extra_decline=0.15))["quantity"].tolist()
    assert declining[-1] == 325  # Poisson(296.5)'s 95% point


def test_explain_sets_the_options_side_by_side(release):
    (section,) = (each for each in explain(release, "BROKER") if each.title == "Options of the last buy")
    assert [(row[0], row[1], row[-1]) for row in section.blocks[0].rows] == [
        ("broker", "258", "chosen"),
        ("buy", "641", ""),
    ]
