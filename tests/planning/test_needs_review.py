"""A warning marks the orders that it could change, and no others."""

import pandas as pd
import pytest

from support import monthly, planned, rows

ITEMS = "item,unit_cost,lead_time_days,on_hand\nAXLE-10,5,30,0\nBOLT-20,5,30,0\nCLIP-30,5,30,0\n"
DEMAND = "item,date,quantity\n" + "".join(monthly(item, [9, 11] * 12) for item in ("AXLE-10", "BOLT-20", "CLIP-30"))
BAD_ROW = DEMAND + "AXLE-10,2025-03-04,many\n"
STOCK = "item,quantity,{}\nAXLE-10,1,{}\nBOLT-20,1,{}\nCLIP-30,1,{}\n".format


@pytest.mark.parametrize(
    ("files", "marked"),
    [
        ({}, {}),
        ({"demand 2": DEMAND, "notes": "just,words\n1,2\n", "demand 3": "item,date,quantity\nZED,2025-01-10,1\n"}, {}),
        ({"demand": BAD_ROW}, {"AXLE-10": "bad_row"}),
        (
            {"demand": BAD_ROW, "bom": "parent,item,quantity\nAXLE-10,HUB,1\nHUB,BOLT-20,1\n"},
            {"AXLE-10": "bad_row", "BOLT-20": "bad_row"},
        ),
        ({"demand": DEMAND + "B0LT-20,2025-05-10,50\n"}, {"BOLT-20": "unknown_item"}),
        ({"stock": STOCK("status", "QX", "free", "qx")}, {"AXLE-10": "unknown_status", "CLIP-30": "unknown_status"}),
        (
            {
                "lines": "Document Type,Document No.,Buy-from Vendor No.,Type,No.,Quantity,Outstanding Quantity\n"
                "Ordine,P1,V1,Articolo,AXLE-10,9,9\n"
            },
            dict.fromkeys(("AXLE-10", "BOLT-20", "CLIP-30"), "all_left_out"),
        ),
        ({"stock": STOCK("Qty returned", 0, 1, "")}, {"BOLT-20": "unread_column"}),
        (
            {"items": ITEMS.replace(",on_hand", "").replace("30,0", "30")},
            dict.fromkeys(("AXLE-10", "BOLT-20", "CLIP-30"), "no_stock_given"),
        ),
        (
            {"items": ITEMS.replace("20,5,30,0", "20,5,30,4"), "stock 2026-01-01": "item,quantity\n"},
            {"BOLT-20": "missing_from_stock"},
        ),
        (
            {
                "items": "item,unit_cost,lead_time_days,on_hand,on_order\n"
                "AXLE-10,5,30,0,4\nBOLT-20,5,30,0,0\nCLIP-30,5,30,0,0\n",
                "purchases 2026-01-01": "item,quantity,due_date\n",
            },
            {"AXLE-10": "missing_from_purchases"},
        ),
    ],
)
def test_marks(tmp_path, files, marked):
    db = planned(tmp_path, {"defaults": {"distribution": "normal"}}, {"items": ITEMS, "demand": DEMAND, **files})
    assert rows(db, "select item, code from plan.order_warnings order by all") == list(marked.items())
    assert rows(db, "select item, needs_review from plan.orders order by all") == [
        (item, item in marked) for item in ("AXLE-10", "BOLT-20", "CLIP-30")
    ]


def test_a_doubt_at_one_site_marks_the_pooled_item(tmp_path):
    stock = "item,site,quantity,status\nAXLE-10,N,1,QX\nAXLE-10,S,1,\nBOLT-20,S,1,\nCLIP-30,S,1,QX\n"
    db = planned(tmp_path, items=ITEMS, demand=DEMAND, stock=stock)
    assert rows(db, "select item from plan.orders where needs_review order by all") == [("AXLE-10",), ("CLIP-30",)]


def test_an_export_that_only_starts_within_a_month_marks_nothing(tmp_path):
    days = pd.date_range("2025-03-20", "2025-12-31")
    db = planned(tmp_path, items=ITEMS, demand="item,date,quantity\n" + "".join(f"AXLE-10,{d:%F},3\n" for d in days))
    assert rows(db, "select code from audit.problems where file = 'demand.csv'") == [("part_first_period",)]
    assert rows(db, "select item, needs_review from plan.orders") == [("AXLE-10", False)]


def test_a_parents_surplus_or_overridden_work_order_marks_the_parts_that_are_planned_without_it(tmp_path):
    parents = {"full": 200, "usual": 35, "raised": 0}
    db = planned(
        tmp_path,
        {"defaults": {"unit_cost": 5, "lead_time_months": 1, "distribution": "normal", "order_cost": 0}},
        items="item,on_hand,procurement\nnew,0,\n"
        + "".join(f"{parent},{stock},make\n{parent} part,0,\n" for parent, stock in parents.items()),
        demand="item,date,quantity\n"
        + "".join(monthly(parent, [10] * 24) + monthly(f"{parent} part", [20] * 24) for parent in parents),
        bom="parent,item,quantity\nfull,new,1\n" + "".join(f"{parent},{parent} part,2\n" for parent in parents),
        overrides="item,field,value,date\nraised,order_quantity,100,2026-01-01\n",
    )
    full, raised = rows(db, "select item, message from audit.problems where code like 'parent%' order by item")
    assert full[0] == "full part" and "about 40 units of this order, worth 200" in full[1]
    assert raised[0] == "raised part" and "160 short, worth 800" in raised[1]
    assert rows(db, "select item from plan.orders where needs_review order by item") == [full[:1], raised[:1]]
