"""A position that is probably wrong is never planned from in silence."""

import pytest

from support import monthly, planned, rows

DEFAULTS = {"unit_cost": 10, "lead_time_days": 30, "distribution": "normal"}
PURCHASES = "item,due_date,quantity,received_quantity,receipt_date\n"
COUNTED = {"items": "item\nA\n", "stock 2025-12-27.csv": "item,quantity\nA,5\n"}
STOCKED = "item,on_hand\nA,5\n"


@pytest.mark.parametrize(
    ("files", "found"),
    [
        ({"items": "item,Qty at hand today\nA,5\n"}, [(None, "no_stock_given")]),
        ({"items": "item,on_hand\nA,0\n"}, []),
        (COUNTED | {"purchases": PURCHASES + "A,2025-12-29,9,9,\n"}, [("A", "undated_receipt")]),
        (COUNTED | {"purchases": PURCHASES + "A,2025-12-29,9,9,2025-12-29\nA,2025-11-29,9,9,\n"}, []),
        ({"items": STOCKED, "purchases": "item,due_date,quantity\nA,2025-03-01,9\n"}, [(None, "no_receipts_given")]),
        ({"items": STOCKED, "purchases": "item,due_date,quantity\nA,2025-12-20,9\n"}, []),
        (
            {"items": "item\n00800\n", "stock": "item,quantity\n800,5\n"},
            [("00800", "stock_under_another_name"), ("800", "unknown_item")],
        ),
        (
            {"items": STOCKED, "overrides": "item,field,value,date\nA,moq,3,2026-02-01\n"},
            [("A", "override_not_yet_in_force")],
        ),
    ],
)
def test_what_is_flagged(tmp_path, files, found):
    db = planned(tmp_path, {"defaults": DEFAULTS | {"annual_demand": 12}}, files)
    assert rows(db, "select item, code from audit.problems order by item") == found


def test_orders_after_the_end_and_levels_beyond_all_history_are_flagged(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS | {"on_hand": 0}},
        items="item,lead_time_days,end_date\nfar,1500,\nlate,70,2026-03-01\nlost,200,2026-03-01\n",
        demand="item,date,quantity\n" + "".join(monthly(item, [9, 11] * 6) for item in ("far", "late", "lost")),
    )
    assert rows(db, "select item, code from audit.problems order by item") == [
        ("far", "level_beyond_history"),
        ("late", "order_after_end"),
        ("lost", "short_before_end"),
    ]
