"""A launch that sells far less than its like_item promised."""

from support import monthly, planned, rows

ITEMS = """
    item,like_item,start_date
    OLD,,
    FLOP,OLD,2025-09-01
    SLIPPED,OLD,2025-09-01
    HALF,OLD,2025-09-01
    COMING,OLD,2026-02-01
    UNDATED,OLD,
"""
USED = {"OLD": [100, 110, 90] * 12, "FLOP": [4, 2, 1, 1], "HALF": [50, 45, 55, 50]}


def test_an_order_that_the_like_item_holds_far_above_the_use_needs_review(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": {"unit_cost": 20, "lead_time_days": 60}},
        items=ITEMS,
        demand="item,date,quantity\n" + "".join(monthly(item, used) for item, used in USED.items()),
    )
    query = "select item, message from audit.problems join plan.orders using (item, site)"
    found = dict(rows(db, f"{query} where code = 'launch_below_like_item' and needs_review"))
    assert set(found) == {"FLOP", "SLIPPED"}
    assert "has used 2 a month in its first 4, but its like_item OLD" in found["FLOP"]
