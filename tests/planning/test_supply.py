from datetime import date

from support import planned, rows

A_DAY = {"unit_cost": 10, "lead_time_days": 28, "distribution": "normal", "annual_demand": 365, "annual_demand_sd": 0}
WEEKS = {"period": "week", "defaults": A_DAY}
MESSAGES = "select order_id, action, quantity, needed_date from plan.messages order by order_id"


def test_supply_beyond_the_run_is_cut_latest_first_and_to_whole_lots(tmp_path):
    db = planned(
        tmp_path,
        WEEKS,
        items="item,on_hand,order_multiple,end_date,end_date_latest\nA,20,1,2026-02-20,\nB,20,25,2026-02-20,\nC,20,1,2026-02-20,2026-03-12\n",
        purchases="item,order_id,due_date,quantity\n"
        + "".join(f"{item},{item}2,2026-01-20,25\n{item},{item}1,2026-01-15,50\n" for item in "ABC"),
    )
    assert rows(
        db, "select order_id, action, quantity from plan.messages where action != 'push_out' order by order_id"
    ) == [
        ("A1", "reduce", 20),
        ("A2", "cancel", 25),
        ("B2", "cancel", 25),
        ("C2", "cancel", 25),
    ]


def test_a_line_is_not_cut_to_where_it_would_cost_more(tmp_path):
    """30 of the 50 are needed, at 10 each. From 40, DEEP costs 6 and SLIGHT 9."""
    db = planned(
        tmp_path,
        WEEKS,
        items="item,on_hand,end_date\nDEEP,20,2026-02-20\nSLIGHT,20,2026-02-20\n",
        purchases="item,order_id,due_date,quantity\nDEEP,D,2026-01-15,50\nSLIGHT,S,2026-01-15,50\n",
        price_breaks="item,min_quantity,unit_cost\nDEEP,40,6\nSLIGHT,40,9\n",
    )
    assert [row[:3] for row in rows(db, MESSAGES)] == [("D", "reduce", 10), ("S", "reduce", 20)]


def test_lines_are_pulled_in_pushed_out_and_chased(tmp_path):
    db = planned(
        tmp_path,
        WEEKS,
        items="item,on_hand\nearly,200\nfine,30\nfixed,10\nlate,10\noverdue,10\n",
        purchases="""
        item,order_id,due_date,quantity,fixed
        early,early,2026-01-10,40,
        fine,fine,2026-01-28,40,
        fixed,fixed,2026-01-21,40,yes
        late,late,2026-01-21,40,
        overdue,overdue,2025-12-20,40,
        """,
    )
    assert rows(db, MESSAGES) == [
        ("early", "push_out", 40, date(2026, 7, 20)),
        ("late", "pull_in", 40, date(2026, 1, 11)),
        ("overdue", "overdue", 40, None),
    ]
    assert rows(
        db, "select stockout_date, short_before_arrival from plan.policies where item in ('fine', 'late') order by item"
    ) == [
        (date(2026, 3, 12), 0),
        (date(2026, 1, 11), 10),
    ]


def test_stock_that_runs_out_before_a_new_order_could_come(tmp_path):
    db = planned(tmp_path, WEEKS, items="item,on_hand,annual_demand\nidle,5,0\nowed,-3,\n")
    assert rows(db, "select stockout_date, short_before_arrival from plan.policies order by item") == [
        (None, 0),
        (date(2026, 1, 1), 31),
    ]


def test_excess_is_what_the_run_or_the_years_ahead_will_not_use(tmp_path):
    db = planned(
        tmp_path,
        WEEKS | {"excess_years": 2},
        items="item,on_hand,end_date\nends,100,2026-01-31\nfine,700,\nheap,1000,\n",
    )
    assert rows(db, "select item, quantity, value from plan.excess order by item") == [
        ("ends", 70, 700),
        ("heap", 270, 2700),
    ]
