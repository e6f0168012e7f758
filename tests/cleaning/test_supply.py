import statistics
from datetime import date, timedelta

import pytest

from runout.errors import UnusableInput

SITED = "item,site,quantity\n"


def test_each_sites_newest_snapshot_counts(cleaned):
    result = cleaned(
        items="item,site,on_hand\nA,north,1\nB,north,2\nC,south,3\nD,west,4\n",
        files={
            "stock 2025-12-01": SITED + "A,north,50\nA,north,lots\nB,north,60\nC,south,70\n",
            "stock 2026-01-01": SITED + "A,north,8\nA,north,9\n",
            "stock 2026-01-02": SITED + "A,north,99\nD,west,99\n",
        },
    )
    assert result.by_item("on_hand") == {"A": 17, "B": 0, "C": 70, "D": 4}
    assert result.flagged("missing_from_stock") == ["B"]
    assert result.problems("old_stock")["file"].tolist() == ["stock 2025-12-01.csv"]
    assert result.problems("file_after_as_of")["file"].tolist() == ["stock 2026-01-02.csv"]
    assert "site west" in result.problems("site_without_stock")["message"].item()


@pytest.mark.parametrize(
    ("files", "on_order"),
    [
        ({"purchases": "item,quantity\n"}, 6),
        ({"purchases 2025-12-31": "item,quantity\n"}, 0),
        ({"purchases 2025-12-30": "item,quantity\nA,9\n", "purchases 2025-12-31": "item,quantity\n"}, 0),
    ],
)
def test_only_a_dated_file_without_rows_says_that_there_is_nothing(cleaned, files, on_order):
    assert cleaned(files=files, items="item,on_order\nA,6\n").by_item("on_order") == {"A": on_order}


def test_undated_snapshots_must_agree_or_be_summed(cleaned):
    files = {
        "items": "item\nA\nB\n",
        "stock": "item,quantity\nA,1\nA,2\n",
        "stock (1)": "item,quantity\nB,5\nA,2\nA,1\n",
    }
    assert cleaned(files=files).by_item("on_hand") == {"A": 3, "B": 5}
    files["stock (1)"] += "A,4\n"
    with pytest.raises(UnusableInput, match=r"stock \(1\).csv \(line 3\) and stock.csv \(line 2\) disagree on item A"):
        cleaned(files=files)
    assert cleaned({"files": {"stock*": {"combine": "sum"}}}, files).by_item("on_hand") == {"A": 10, "B": 5}


def test_purchase_files_are_compared_line_by_line(cleaned):
    header = "item,order_id,quantity\n"
    files = {
        "items": "item\nA\n",
        "purchases 1": header + "A,P1,1\nA,P2,2\n",
        "purchases 2": header + "A,P2,2\nA,P3,4\n",
    }
    assert cleaned(files=files).by_item("on_order") == {"A": 7}


def test_an_older_items_file_plans_nothing(cleaned):
    files = {"items 2025-11-01": "item,moq\nA,1\nB,1\n", "items 2025-12-01": "item,moq\nA,2\n"}
    assert cleaned(files=files).by_item("moq") == {"A": 2}
    with pytest.raises(UnusableInput, match="No items file has rows for 2025-10-01"):
        cleaned({"as_of": "2025-10-01"}, files)


def test_stock_is_rolled_forward_and_only_usable_stock_is_on_hand(cleaned):
    result = cleaned(
        {"statuses": {"blocked": ["QA hold"]}},
        items="item\nA\nabsent\nledger\n",
        files={
            "stock 2025-12-29": "item,quantity,status\nA,100,\nA,40,Blocked\nA,1,customer-owned\nA,2,qa_hold\nA,3,odd\n"
            "ledger,10,\n"
        },
        demand="item,date,quantity\nA,2025-12-28,70\nA,2025-12-29,5\nA,2025-12-31,3\nA,2025-12-30,-6\nA,2026-01-01,9\n",
        losses="item,date,quantity,kind\nA,2025-12-30,2,scrap\nA,2025-12-30,4,write_off\n",
        movements="item,date,quantity,movement_type\nledger,2025-12-30,7,101\nledger,2025-12-31,-2,122\n",
        purchases="item,quantity,receipt_date\nA,20,2025-12-29\nA,30,2025-12-28\nabsent,5,2025-12-31\nledger,7,2025-12-30\n",
    )
    assert result.by_item("counted, blocked, receipts, demand, losses, on_hand", "clean.stock") == {
        "A": (103, 43, 20, 2, 6, 115),
        "absent": (0, 0, 5, 0, 0, 5),
        "ledger": (10, 0, 5, 0, 0, 15),
    }
    assert '"odd"' in result.problems("unknown_status")["message"].item()


def test_which_lines_are_on_order(cleaned):
    lines = {
        # order_date, due_date, received_quantity, receipt_date, status, fixed
        "open": ("2025-12-01,2026-01-20,,,,", 10),
        "overdue": ("2025-01-01,2025-01-01,,,,", 10),
        "abandoned": ("2024-12-01,2024-12-31,,,,", 0),
        "cancelled": ("2025-12-01,2026-01-20,,,Cancelled,", 0),
        "closed": ("2025-12-01,2025-12-20,4,2025-12-20,closed,", 0),
        "partly": ("2025-12-01,2025-12-20,4,2025-12-20,Partially received,", 6),
        "overdelivered": ("2025-12-01,2025-12-20,12,2025-12-20,,", 0),
        "received": ("2025-12-01,2025-12-20,,2025-12-20,,", 0),
        "received today": ("2025-12-01,2025-12-20,10,2026-01-01,closed,", 10),
        "requisition": (",,,,Requisition,", 10),
        "odd": (",,,,Z7,", 10),
        "late": ("2025-12-01,2026-05-01,,,,no", 10),
        "fixed in time": ("2025-12-01,2026-01-31,,,,yes", 10),
        "fixed late": ("2025-12-01,2026-02-01,,,,yes", 0),
    }
    result = cleaned(
        items="item\n" + "\n".join(lines),
        purchases="item,quantity,order_date,due_date,received_quantity,receipt_date,status,fixed\n"
        + "".join(f"{item},10,{cells}\n" for item, (cells, _) in lines.items()),
    )
    assert result.by_item("on_order") == {item: units for item, (_, units) in lines.items()}
    assert set(result.by_item("line", "clean.purchases where not counted")) == {"abandoned", "fixed late"}
    assert result.flagged("long_overdue") == ["abandoned"]
    assert len(result.problems("unknown_status")) == 1
    latest = result.by_item("latest_order_date")
    assert (latest["received"], latest["cancelled"]) == (date(2025, 12, 1), None)


def test_an_order_quantity_override_is_one_buy(cleaned):
    result = cleaned(
        items="item\nfresh\npartly\narrived\nwithdrawn\nundated\n",
        overrides="item,field,value,date\nundated,order_quantity,70,\n"
        + "".join(f"{item},order_quantity,70,2025-12-20\n" for item in ("fresh", "partly", "arrived", "withdrawn")),
        purchases="""
        item,order_date,quantity,receipt_date,status
        fresh,2025-12-19,30,,
        partly,2025-12-20,30,,
        arrived,2025-12-21,80,2025-12-30,
        withdrawn,2025-12-21,70,,cancelled
        undated,2025-01-05,25,,
        undated,2025-01-05,25,2025-02-01,
        """,
    )
    assert result.by_item("override_quantity, override_ordered") == {
        "fresh": (70, 0),
        "partly": (40, 30),
        "arrived": (0, 80),
        "withdrawn": (70, 0),
        "undated": (45, 25),
    }
    assert result.flagged("undated_override") == ["undated"]


def receipts(item, took, supplier=""):
    """Lines that were due after 30 days."""
    ordered = [date(2025, 1, 1) + timedelta(40 * n) for n in range(len(took))]
    return "".join(
        f"{item},{supplier},1,{day},{day + timedelta(30)},{day + timedelta(days)}\n"
        for day, days in zip(ordered, took, strict=True)
    )


def test_receipts_fill_in_what_items_leave_open_and_count_lateness_once(cleaned):
    took, timely = [30, 28, 62, 32], [30, 28, 62 - 365 / 12, 32]
    result = cleaned(
        {"defaults": {"unit_cost": 1, "lead_time_days": 7}},
        items="""
        item,supplier,lead_time_days,lead_time_sd_days,method
        measured,,,,
        stated,,30,,
        spread,,30,5,
        based,,,,base_stock
        sibling,Acme,30,,base_stock
        once,,,,
        hopeful,,10,,
        """,
        purchases="item,supplier,quantity,order_date,due_date,receipt_date\n"
        + "".join(receipts(item, took) for item in ("measured", "stated", "spread", "based"))
        + receipts("once", [50])
        + receipts("hopeful", [30, 30, 30])
        + receipts("other", [30, 30, 90], "Acme"),
    )
    found = result.by_item("lead_time_days, lead_time_sd_days, supplier_reliability")
    assert found["measured"] == pytest.approx((38, statistics.stdev(took), 1))
    assert found["stated"] == pytest.approx((30, statistics.stdev(took), 1))
    assert found["spread"] == (30, 5, 1)
    assert found["based"] == pytest.approx((statistics.mean(timely), statistics.stdev(timely), 4 / 5))
    assert found["sibling"] == (30, 0, 3 / 5)
    assert found["once"] == (7, 0, 1)
    assert result.flagged("lead_time_too_short") == ["hopeful"]


def test_one_receipt_gives_a_lead_time_where_there_is_no_other(cleaned):
    purchases = "item,supplier,quantity,order_date,due_date,receipt_date\n" + receipts("A", [50])
    result = cleaned({"defaults": {"unit_cost": 1}}, items="item\nA\n", purchases=purchases)
    assert result.by_item("lead_time_days, lead_time_source") == {"A": (50, "purchases")}
