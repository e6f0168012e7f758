"""plan.adjustments: what each rule did to an order."""

from datetime import date

import pytest

from runout.stages.propose import rules, wording
from runout.stages.propose.tables import ADJUSTMENTS
from runout.warehouse import checks
from support import planned, rows

# Ten a month, for certain: the method orders up to 20.
STEADY = {"unit_cost": 10, "lead_time_months": 1, "annual_demand": 120, "annual_demand_sd": 0, "order_cost": 0}
ITEMS = """
    item,on_hand,min_stock,order_multiple,last_order_date
    boxed,5,50,12,
    bulk,5,20.2,0.5,
    closed,5,,,2025-06-01
    closed and full,500,,,2025-06-01
    confirmed,5,,,
    overruled,5,50,12,
    plain,5,,,
"""
OVERRIDES = "item,field,value,reason\nconfirmed,order_quantity,15,\noverruled,order_quantity,24,cash {is} short\n"


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    settings = {"defaults": STEADY | {"distribution": "normal"}}
    return planned(tmp_path_factory.mktemp("plan"), settings, items=ITEMS, overrides=OVERRIDES)


def failed_checks(db):
    verdicts = checks.check(db, ADJUSTMENTS, {"as_of": date(2026, 1, 1), "period": "month"})
    return [verdict.check for verdict in verdicts if verdict.faults]


def test_each_rule_that_changes_an_order_has_a_row_in_base_units(db):
    assert rows(
        db, "select item, sequence, rule, quantity_before, quantity_after from plan.adjustments order by all"
    ) == [
        ("boxed", 1, "min_stock", 15, 45),
        ("boxed", 2, "lots", 45, 48),
        ("bulk", 1, "min_stock", 15, 15.5),
        ("closed", 1, "closed", 15, 0),
        ("overruled", 1, "min_stock", 15, 45),
        ("overruled", 2, "lots", 45, 48),
        ("overruled", 3, "override", 48, 24),
    ]
    assert failed_checks(db) == []


def test_the_reason_is_made_of_the_rows_clauses(db):
    floor, lots, override = (
        r for (r,) in rows(db, "select reason from plan.adjustments where item = 'overruled' order by sequence")
    )
    assert (floor, lots, override) == (
        "min_stock keeps the position at 50 or more",
        "45 becomes 48 with multiples of 12",
        "an override (cash {is} short) sets the order to 24 in place of 48",
    )
    ((reason,),) = rows(db, "select reason from plan.policies where item = 'overruled'")
    assert reason.startswith(f"Order 24: {override}; apart from that, {floor}; apart from that, position 5 is below")
    assert reason.endswith(f"; {lots}. The chance of running short over the lead time and one month is 0%.")


def test_a_rule_that_only_confirms_the_quantity_is_worded_without_a_row(db):
    query = (
        "select item, rule, split_part(reason, ';', 1) from plan.policies anti join plan.adjustments using (item, site)"
    )
    assert rows(db, f"{query} where rule is not null order by item") == [
        ("closed and full", "closed", "No order: the supplier took its last order on 2025-06-01"),
        ("confirmed", "override", "Order 15: an override sets the order to 15"),
    ]


@pytest.mark.parametrize(
    "damage",
    [
        "update plan.adjustments set quantity_before = 44 where item = 'boxed' and sequence = 2",
        "update plan.policies set order_quantity = 60 where item = 'boxed'",
        "delete from plan.adjustments where item = 'overruled' and sequence = 1",
        "delete from plan.adjustments where item = 'overruled' and sequence = 2",
        "delete from plan.adjustments where item = 'overruled' and sequence = 3",
        "delete from plan.adjustments where item = 'overruled'",
        "delete from plan.adjustments where item = 'boxed'",
        "delete from plan.policies where item = 'closed'",
    ],
)
def test_a_broken_chain_fails_the_check(db, damage):
    db.begin()
    try:
        db.execute(damage)
        assert failed_checks(db) == ["chain_ends_in_the_order"]
    finally:
        db.rollback()


def test_every_rule_has_its_wording():
    across_sites = ["branch_override", "rebalance", "source_stock"]
    of_suppliers = ["closure", "price_break", "supplier_closed", "minimum_top_up", "minimum_wait"]
    assert [*(rule.__name__ for rule in rules.SEQUENCE), *across_sites, *of_suppliers] == list(wording.RULES)
