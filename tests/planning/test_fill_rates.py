"""A fill rate under each method, in the plan and against the simulator."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from support import planned, rows

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "fill_rates.py"
ITEMS = """
    item,site,fill_rate,service_level,min_service_level,method,annual_demand,order_multiple,end_date,last_order_date,shortage_cost,supplied_by,return_rate,redesign_cost,redesign_months
    OWN,,0.98,,,,,,,,,,,,
    BOTH,,0.98,0.5,,,,,,,,,,,
    BOXED,,0.98,,,,,50,,,,,,,
    FLOORED,,0.8,,0.99,,,,,,,,,,
    LEVEL,,,0.9,,,,,,,,,,,
    DECIDED,,,0.9,,,,,,,,,,,
    DEFAULT,,,,,,,,,,,,,,
    DEAD,,,,,,0.01,,,,,,,,
    FIRM,,0.8,,,,,,,,,,,,
    LAST,,0.99,,,,,,2027-01-01,2026-01-15,,,,,
    SPENT,,0.9,,,,,,2027-01-01,2026-01-15,,,,,
    PRICED,,0.999,,,,,,2027-01-01,2026-01-15,5,,,,
    ENDING,,0.98,,,,,,2028-01-01,,500,,,,
    DYNAMIC,,,,,run_out,,,2028-01-01,,500,,,,
    REPAIRED,,0.99,,,,,,2031-01-01,2026-01-15,,,0.6,,
    REDESIGNED,,0.99,,,,,,2031-01-01,2026-01-15,,,,100,12
    NET,HUB,,,,,0,,2027-01-01,2026-01-15,,,,,
    NET,A,0.9,,,,60,,,,,HUB,,,
    NET,B,,0.99,,,60,,,,,HUB,,,
"""
DEFAULTS = {"unit_cost": 10, "lead_time_months": 1, "on_hand": 0, "order_cost": 0, "annual_demand": 120}
SETTINGS = {"defaults": DEFAULTS | {"distribution": "poisson", "fill_rate": 0.9, "service_level": 0.999}}


def least_single_buy(mean, target):
    units = np.arange(400)
    return next(level for level in units if np.minimum(units, level) @ stats.poisson.pmf(units, mean) >= target * mean)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return planned(
        tmp_path_factory.mktemp("fill"),
        SETTINGS,
        items=ITEMS,
        overrides="item,field,value,reason\nDECIDED,fill_rate,0.98,contract\n",
        schedule="item,date,quantity\nFIRM,2026-01-20,40\nFIRM,2026-02-20,60\nFIRM,2026-03-20,60\n",
    )


def column(db, expression):
    return dict(rows(db, f"select item, {expression} from plan.policies where site in ('', 'HUB')"))


def test_a_fill_rate_takes_the_place_of_a_service_level_stated_beside_or_below_it(db):
    levels, targets = column(db, "order_up_to"), column(db, "(target_fill_rate, target_source)")
    assert [levels[item] for item in ("OWN", "BOTH", "DECIDED", "ENDING")] == [27] * 4
    assert levels["LEVEL"] == stats.poisson.ppf(0.9, 20)
    assert levels["FLOORED"] == stats.poisson.ppf(0.99, 20)
    assert [targets[item] for item in ("DECIDED", "LEVEL", "DEFAULT")] == [
        (0.98, "override"),
        (None, "items"),
        (0.9, "defaults"),
    ]


def test_a_lot_lowers_the_level_and_the_service_level_says_what_is_left(db):
    assert column(db, "reorder_point + 1")["BOXED"] == 19
    assert column(db, "service_level")["BOXED"] == pytest.approx(stats.poisson.cdf(19, 20))
    assert "the least for a fill rate of 98%" in column(db, "reason")["BOXED"]


def test_a_schedule_is_met_in_full_and_a_dead_part_is_not_stocked(db):
    quantities = column(db, "order_quantity")
    assert (quantities["FIRM"], quantities["DEAD"]) == (100, 0)


def test_a_last_buy_serves_its_share_of_the_rest_of_the_run(db):
    quantities = column(db, "order_quantity")
    assert (quantities["LAST"], quantities["SPENT"]) == (least_single_buy(120, 0.99), least_single_buy(120, 0.9))
    assert quantities["NET"] == stats.poisson.ppf(0.99, 120), "one site's fill rate must not lower another's promise"


def test_repair_and_a_redesign_serve_at_least_the_share(db):
    query = """
        select option, sum(short_units) / sum(demand) from plan.last_buy_years
        join plan.last_buy_options using (item, site) where is_chosen group by option
    """
    missed = dict(rows(db, query))
    assert set(missed) == {"repair", "redesign"}
    assert all(0.001 < share <= 0.01 for share in missed.values()), missed


def test_a_fill_rate_that_is_not_what_it_seems_is_reported(db):
    assert rows(db, "select item, code, unplanned from audit.problems where code like '%fill_rate%' order by 1") == [
        ("DYNAMIC", "method_has_no_fill_rate", True),
        ("PRICED", "shortage_cost_below_fill_rate", False),
        ("SPENT", "fill_rate_runs_out", False),
    ]


def test_a_budget_replaces_the_fill_rate_of_ordinary_orders_only(tmp_path):
    items = "item,fill_rate,end_date,last_order_date\nOWN,0.98,,\nLAST,0.99,2027-01-01,2026-01-15\n"
    found = planned(tmp_path, SETTINGS | {"budget": {"stock_value": 25}}, items=items)
    assert column(found, "(target_fill_rate, target_source)") == {"OWN": (None, "budget"), "LAST": (0.99, "items")}
    assert column(found, "order_up_to")["OWN"] < 27


def test_each_method_reaches_the_target_in_the_simulator_and_in_the_projection():
    benchmark = runpy.run_path(str(BENCHMARK))
    plans = {name: terms for name, terms in benchmark["PLANS"].items() if "discount_rate" not in terms}
    plans["tree, hub's customers"] |= {"lead_time_days": 45}
    files = benchmark["catalogue"](plans, ("steady", "lumpy"), copies=1)
    rates = benchmark["fill_rates"](files, 0.95, futures=600).groupby("plan")[["simulated", "projected"]].mean()
    assert set(rates.index) == set(plans)
    least = np.where(rates.index.str.endswith("customers"), 0.92, 0.93)  # lumps at a hub get less
    assert rates["simulated"].between(least, 0.965).all(), rates.to_string()
    assert (rates["projected"] > 0.91).all(), rates.to_string()
