"""The orders that need review because little stands behind them."""

import pytest

from support import monthly, planned, rows

ITEMS = """
    item,site,unit_cost,supplied_by,annual_demand,end_date,last_order_date,moq
    STEADY,,20,,,2028-01-01,2026-01-15,
    FRESH,,20,,,,,
    TWICE,,20,,,,,
    THRICE,,20,,,,,
    AS_HOPED,,20,,,,,
    RUNAWAY,,20,,,,,
    CHEAP,,0.01,,,,,
    BULK,,0.01,,,,,50000
    STATED,,20,,500,,,
    DECIDED,,20,,,,,
    ONCE,,200,,,2028-01-01,2026-01-15,
    LOT,,20,,100,2027-01-01,2026-01-15,1000
    SMALL,,1,,100,2027-01-01,2026-01-15,1000
    NET,HUB,20,,,,,
    NET,A,20,HUB,,,,
    NET,B,20,HUB,,,,
    SPREAD,HUB,20,,,,,
    SPREAD,A,20,HUB,,,,
    SPREAD,B,20,HUB,,,,
"""
USED = {
    "STEADY,": [300, 310, 290] * 12,
    **{f"{item},": [300] for item in ("FRESH", "CHEAP", "BULK", "STATED", "DECIDED", "AS_HOPED")},
    "RUNAWAY,": [3000],
    "TWICE,": [200, 0, 0, 250, 0],
    "THRICE,": [200, 0, 180, 250, 0],
    "ONCE,": [600] + [0] * 17,
    "NET,A": [100],
    "NET,B": [120],
    "SPREAD,A": [100, 90, 0, 0],
    "SPREAD,B": [100, 90],
}


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return planned(
        tmp_path_factory.mktemp("thin"),
        {"defaults": {"lead_time_days": 60, "on_hand": 0}},
        items=ITEMS,
        demand="item,site,date,quantity\n" + "".join(monthly(key, used) for key, used in USED.items()),
        overrides="item,field,value,reason\nDECIDED,order_quantity,400,agreed\n"
        "AS_HOPED,like_item,STEADY,\nRUNAWAY,like_item,STEADY,\n",
    )


def flagged(db, code):
    query = "select item || site, message from audit.problems join plan.orders using (item, site)"
    return dict(rows(db, f"{query} where code = '{code}' and needs_review"))


def test_an_order_of_some_value_on_one_or_two_periods_needs_review(db):
    found = flagged(db, "thin_evidence")
    assert set(found) == {"FRESH", "BULK", "TWICE", "ONCE", "NETHUB", "RUNAWAY"}
    assert "worth 500," in found["BULK"], "a minimum puts more money on the same evidence"
    assert "only two months: 200 from 2025-08-01 and 250 from 2025-11-01" in found["TWICE"]
    assert "only one month: 220 from 2025-12-01" in found["NETHUB"]


def test_a_large_last_buy_of_over_twice_its_use_needs_review(db):
    found = flagged(db, "last_buy_above_use")
    assert set(found) == {"ONCE", "LOT"}
    assert "lower target" in found["ONCE"]
    assert "brings stock to 1,000, over twice the expected use of 100" in found["LOT"]
    assert "Its lot" in found["LOT"]
