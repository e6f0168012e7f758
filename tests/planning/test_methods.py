from datetime import date

import pytest

from runout.models.distributions import poisson
from runout.models.min_max import MinMaxTerms, min_max
from runout.stages.order_of_work import STAGES
from runout.warehouse import checks
from runout.warehouse.verdicts import require_passed
from support import monthly, planned, rows

METHODS = ("base_stock", "min_max", "reorder_quantity", "run_out", "uicp")
PART = {"unit_cost": 60, "lead_time_months": 2, "annual_demand": 240, "distribution": "poisson"}
CHAIN = "item,site,supplied_by,lead_time_months,holding_cost,annual_demand,on_hand,end_date,last_order_date,method\n"


def checked(db):
    for table in (table for stage in STAGES if stage.name in ("policies", "orders") for table in stage.writes):
        require_passed(checks.check(db, table, {"as_of": date(2026, 1, 1)}))
    return db


def by_item(db, query):
    return {item: values[0] if len(values) == 1 else tuple(values) for item, *values in rows(db, query)}


def codes(db, item):
    return {code for (code,) in db.execute("select code from audit.problems where item = ?", [item]).fetchall()}


@pytest.fixture(scope="module")
def ruled(tmp_path_factory):
    """Each method under each common rule, and with inputs that it cannot use."""
    kinds = {
        "plain": {},
        "lots": {"moq": 500, "order_multiple": 70},
        "shelf": {"shelf_life_days": 15, "order_cost": 5000, "supplier_reliability": 0.5},
        "closed": {"last_order_date": "2025-12-01"},
        "ending": {"end_date": "2026-05-01", "order_cost": 900, "supplier_reliability": 0.3},
        "floor": {"min_stock": 400},
        "override": {},
        "unsure": {"lead_time_sd_days": 30},
        "free": {"holding_rate": 0},
        "idle": {"annual_demand": 0},
        "last": {"last_order_date": "2026-01-10"},
        "fine": {"annual_demand": 2.4, "order_multiple": 0.01, "unit_cost": 6000},
        "faint": {"annual_demand": 1.2, "annual_demand_sd": 0.1, "distribution": "normal"},
        "tiny": {"annual_demand": 0.12, "distribution": "auto"},
        "huge": {"annual_demand": 12e6, "distribution": "auto"},
    }
    columns = sorted({name for kind in kinds.values() for name in kind})
    lines = [
        ",".join([f"{method} {name}", method, *(str(kind.get(column, "")) for column in columns)])
        for method in METHODS
        for name, kind in kinds.items()
    ]
    db = planned(
        tmp_path_factory.mktemp("ruled"),
        {"defaults": PART | {"end_date": "2029-01-01"}},
        items="\n".join([",".join(["item", "method", *columns]), *lines]),
        overrides="item,field,value\n" + "".join(f"{method} override,order_quantity,7\n" for method in METHODS),
    )
    return checked(db)


@pytest.mark.parametrize("method", METHODS)
def test_the_common_rules_hold(ruled, method):
    order = by_item(
        ruled, f"select split_part(item, ' ', 2), order_quantity from plan.policies where method = '{method}'"
    )
    assert 50 < order["plain"] < 200
    assert order["lots"] == 560
    assert order["shelf"] == (42 + 7 if method == "uicp" else poisson(60).quantile(0.95))  # UICP has its own limit
    assert order["closed"] == order["idle"] == 0
    assert 70 < order["ending"] <= poisson(80).quantile(0.96)
    assert (order["floor"], order["override"]) == (400, 7)
    assert order["fine"] == pytest.approx(order["plain"] / 100)
    assert order["tiny"] <= 2 and 2e6 < order["huge"] < 5e6


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_ignored_silently(ruled, method):
    low = by_item(ruled, f"select split_part(item, ' ', 2), reorder_point from plan.policies where method = '{method}'")
    assert low["unsure"] > low["plain"] + 2
    assert ("reliability_ignored" in codes(ruled, f"{method} shelf")) == (method != "base_stock")
    assert ("last_buy_not_sized" in codes(ruled, f"{method} last")) == (method != "run_out")
    assert ("rounding_moves_demand" in codes(ruled, f"{method} faint")) == (method not in ("reorder_quantity", "uicp"))
    assert "free" not in low and codes(ruled, f"{method} free") & {
        "method_needs_holding_cost",
        "method_needs_backorder_cost",
    }
    assert codes(ruled, f"{method} plain") == set()


def test_min_max_and_catos_variant(tmp_path):
    items = "item,holding_cost,backorder_cost,salvage_rate,shortage_cost\nA,1,9,0.7,200\n"
    query = "select reorder_point, order_up_to, expected_cost from plan.policies"
    for settings, terms in (
        ({}, MinMaxTerms(50, 1, 9, 2)),
        ({"min_max_counts_purchase": True, "min_max_search_sds": 1}, MinMaxTerms(50, -41, 260, 2, 60, 1)),
    ):
        db = planned(tmp_path, settings | {"defaults": PART | {"method": "min_max"}}, items=items)
        assert rows(db, query)[0] == pytest.approx([value[0] for value in min_max(poisson(20), terms)[:3]])


def test_uicp_counts_requisitions_from_demand_rows(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": {"unit_cost": 200, "lead_time_months": 3, "method": "uicp"}, "uicp_shortage_cost": 2000},
        items="item\nfew\nmany\n",
        demand="item,date,quantity\n"
        + monthly("few", [10] * 24)
        + monthly("many", [5] * 24)
        + monthly("many", [5] * 24, day=20),
    )
    found = by_item(checked(db), "select item, quarterly_demand, requisitions, risk from plan.uicp")
    assert found["few"] == pytest.approx((30, 3, 1200 / 4200)) and found["many"] == pytest.approx((30, 6, 1200 / 7200))


def test_auto_takes_run_out_where_it_sees_everything(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": PART},
        items="""
            item,end_date,shortage_cost,shelf_life_days,end_date_latest
            priced,2027-01-01,200,,
            unpriced,2027-01-01,,,
            endless,,200,,
            last,2026-03-15,200,,
            perishes,2027-01-01,200,90,
            slips,2027-01-01,200,,2027-06-01
            scheduled,2027-01-01,200,,
        """.rstrip(" "),
        schedule="item,date,quantity\nscheduled,2026-06-01,40\n",
    )
    chosen = by_item(checked(db), "select item, method from plan.policies")
    assert (chosen.pop("priced"), chosen.pop("last"), set(chosen.values())) == ("run_out", "end_of_run", {"silver"})
    days = rows(db, "select min(period_start), max(period_start), count(*) from plan.policy_schedule")
    assert days == [(date(2026, 1, 1), date(2026, 10, 1), 10)]


def test_run_outs_last_buy_carries_the_error_of_level(tmp_path):
    terms = {"method": "run_out", "end_date": "2029-01-01", "last_order_date": "2026-01-15", "shortage_cost": 900}
    db = planned(
        tmp_path,
        {"defaults": PART | terms | {"backorder_cost": 0, "lead_time_months": 0}},
        items="item,distribution\nknown,poisson\nunsure,auto\n",
    )
    found = by_item(db, "select item, order_up_to, target_level from plan.policies join plan.end_of_run using (item)")
    assert found["unsure"][0] > 1.2 * found["known"][0]
    for level, last_buy in found.values():
        assert level == pytest.approx(last_buy, rel=0.015)


def test_run_out_needs_an_end_and_says_when_it_cannot_order(tmp_path):
    items = "item,end_date,lead_time_months\nendless,,1\nlate,2026-03-29,2.1\nover,2025-06-01,0\n"
    db = checked(planned(tmp_path, {"defaults": PART | {"method": "run_out"}}, items=items))
    assert codes(db, "endless") == {"method_needs_end_date"} and codes(db, "late") == {"last_buy_not_sized"}
    assert by_item(db, "select item, order_quantity from plan.policies") == {"late": 0, "over": 0}


def test_a_chain_plans_each_echelon_on_the_customers_demand(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": {"unit_cost": 60, "distribution": "poisson", "backorder_cost": 20}},
        items=CHAIN
        + "A,shop,depot,0,1,120,4,,,\nA,depot,,1,0.5,,9,,,\n"
        + "B,shop,depot,0,1,120,30,2027-01-01,,\nB,depot,,1,0.5,,200,,,\n"
        + "C,shop,depot,0,1,120,10,2027-01-01,,\nC,depot,,1,0.5,,20,,2026-01-20,\n"
        + "D,shop,depot,1,1,,0,2026-07-01,,\nD,depot,,1,1,,0,,,\n",
        schedule="item,site,date,quantity\nD,shop,2026-03-10,25\n",
        purchases="item,site,quantity,due_date,order_id\nB,depot,50,2026-02-01,P1\n",
    )
    checked(db)
    level = by_item(db, "select site, echelon_level from plan.echelons where item = 'A'")
    orders = by_item(db, "select site, quantity, is_transfer, supplier from plan.orders where item = 'A'")
    assert rows(db, "select wanted, owed from plan.transfers where item = 'A'") == [
        (level["shop"] - 4, level["shop"] - 13)
    ]
    assert orders == {"shop": (9, True, "depot"), "depot": (level["depot"] - 13, False, None)}
    depot = "from plan.policies where site = 'depot' and item ="
    assert rows(db, f"select position, order_up_to, stockout_date {depot} 'A'") == [
        (9, level["depot"] - 4, date(2026, 2, 9))
    ]

    target = poisson(120).quantile(0.95)[0]
    assert rows(db, "select item, site, on_hand, usable + 30 from plan.excess") == [
        ("B", "depot", 200, pytest.approx(target, abs=1))
    ]
    assert rows(db, "select order_id, action from plan.messages") == [("P1", "cancel")]
    assert rows(db, f"select order_quantity + 30, is_last_buy {depot} 'C'") == [(pytest.approx(target, abs=1), True)]
    assert rows(db, f"select order_quantity {depot} 'D'") == [(25,)]


def test_an_unsound_chain_is_an_error_of_all_its_sites(tmp_path):
    sites = {
        "cycle": ["a,b,1,1,120,0,,,", "b,a,1,1,,0,,,", "c,a,1,1,120,0,,,"],
        "self": ["a,a,1,1,120,0,,,"],
        "missing": ["a,b,1,1,120,0,,,", "b,z,1,1,,0,,,"],
        "free": ["a,b,1,1,120,0,,,", "b,,1,0,,0,,,"],
        "untimed": ["a,b,,1,120,0,,,", "b,c,1,1,,0,,,", "c,,1,1,,0,,,"],
        "mixed": ["a,b,1,1,120,0,,,silver", "b,,1,1,,0,,,"],
        "apart": ["a,b,1,1,120,0,,,silver", "b,,1,1,120,0,,,silver"],
    }
    items = CHAIN + "".join(f"{item},{site}\n" for item, listed in sites.items() for site in listed)
    db = checked(planned(tmp_path, {"defaults": {"unit_cost": 60}}, items=items))
    assert rows(db, "select item, site from plan.policies order by all") == [
        ("apart", "a"),
        ("apart", "b"),
        ("mixed", "a"),
    ]
    errors = by_item(db, "select item, list(code order by site) from audit.problems where unplanned group by item")
    assert errors == {
        "cycle": ["chain_has_cycle"] * 3,
        "self": ["chain_has_cycle"],
        "missing": ["chain_site_missing"] * 2,
        "free": ["chain_site_unplanned", "method_needs_holding_cost"],
        "untimed": ["no_lead_time", "chain_site_unplanned", "chain_site_unplanned"],
        "mixed": ["chain_mixes_methods"],
    }
    assert "upstream_planned_alone" in codes(db, "apart")
