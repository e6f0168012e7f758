"""A buyer's January: decide, place, and plan again while the ERP catches up. Each part has a story of its own."""

import csv
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

import toy
from runout.cli.summary import summary
from runout.defs.triggers import _is_planned
from runout.desk import buying
from runout.desk.buying import Conflict, Line, quantities
from runout.desk.report.pages import Pages
from runout.desk.rows import rows_of
from runout.errors import UnusableInput
from runout.stages.order_of_work import STAGES
from runout.stages.publish.build import PlanBuild
from runout.warehouse.lock import exclusive
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import UP_TO_ORDERS, write_files

ODD = '../<b>Zed</b>: "&" Co'
ITEMS = """\
item,site,supplier,unit_cost,on_hand,moq,unit,purchase_unit,units_per_purchase_unit,currency,procurement,description
NUMBERED,A,Abe,10,0,,,,,,,
SPLIT,A,Abe,10,0,,,,,,,
UNSEEN,A,Abe,10,0,,,,,,,
SAME-DAY,A,Abe,10,0,,,,,,,
CUT,A,Abe,10,0,,,,,,,
ONE-BUY,A,Abe,10,0,,,,,,,
REJECTED,A,Abe,10,0,,,,,,,
CAME,A,Abe,10,0,,,,,,,
MISTAKEN,A,Abe,10,0,,,,,,,
RELISTED,A,Abe,10,0,,,,,,,
MOVED,A,Bea,10,0,,,,,,,
GONE,A,Bea,10,0,,,,,,,
KEYED,A,Bea,10,0,,,,,,,
UNNUMBERED,A,Bea,10,0,,,,,,,
DOUBTED,A,Bea,10,0,,,,,,,
WORSE,A,Bea,10,0,,,,,,,
DURING,A,Cal,10,0,,,,,,,
FIRST,A,Dee,10,0,,,,,,,
SECOND,A,Dee,10,0,,,,,,,
WANTED,A,Eve,10,0,,,,,,,
UNWANTED,A,Eve,10,0,,,,,,,
SHUT,A,Fay,10,0,,,,,,,
BOXED,A,"../<b>Zed</b>: ""&"" Co",2,0,50,pc,box,25,USD,,=1+1 <script>
NOBODYS,A,,10,0,,,,,,,
MADE,A,,10,0,,,,,,make,
TOTALLED,B,Abe,10,0,,,,,,,
"""
PURCHASES = """\
item,site,order_id,quantity,order_date,due_date,status
SAME-DAY,A,P1,10,2026-01-01,2026-01-31,open
UNNUMBERED,A,,200,2025-03-01,2025-04-01,received
DOUBTED,A,P2,5,2023-01-01,2023-02-01,open
WORSE,A,P3,5,2023-01-01,2023-02-01,open
"""
ENTERED = """\
NUMBERED,A,ro-00001/3,150,2026-01-02,2026-01-31,open
SPLIT,A,P4,120,2026-01-02,2026-01-31,open
SPLIT,A,P5,80,2026-01-02,2026-02-05,open
ONE-BUY,A,P6,500,2026-01-02,2026-01-31,open
KEYED,A,P7,200,2026-01-02,2026-01-31,open
MISTAKEN,A,P9,5,2026-01-02,2026-01-31,open
WORSE,A,P8,7,2023-01-01,2023-02-01,open
"""
SETTINGS = """\
as_of = 2026-01-01
currency = "EUR"
letterhead = "Pumps <Ltd>"
currency_rates = { USD = 0.8 }
[defaults]
annual_demand = 1200
annual_demand_sd = 0
distribution = "normal"
lead_time_months = 1
order_cost = 0
"""


def at_a(*items):
    return [Line(item, "A") for item in items]


def by_item(release, table, order="all"):
    buying.refresh(release)
    return {row.item: row for row in rows_of(release.db.execute(f"from {table} order by {order}"))}


def replan(workspace, day, stages=UP_TO_ORDERS):
    toy.publish(workspace, as_of=day, stages=stages)


def snapshot(workspace):
    with open_release(workspace) as release:
        tables = ("clean.items", "plan.orders", "plan.policies", "plan.placed_orders", "order_states")
        found = SimpleNamespace(**{name.rpartition(".")[2]: by_item(release, name) for name in tables})
        found.problems = release.db.execute("select item, code from audit.problems").fetchall()
    return found


@pytest.fixture(scope="module")
def first_plan(tmp_path_factory):
    root = tmp_path_factory.mktemp("buying") / "plant"
    files = {
        "items": ITEMS,
        "purchases": PURCHASES,
        "suppliers": "supplier,min_order_value,closed_from,closed_to\nCal,1500,,\nDee,4000,,\nEve,4000,,\n"
        "Fay,,2026-01-10,2026-01-20\n",
        "price_breaks": "item,min_quantity,unit_cost\nBOXED,5000,1.9\n",
        "overrides": "item,site,field,value,reason,date\nONE-BUY,A,order_quantity,500,agreed,2025-12-20\n",
    }
    write_files(root, files)
    (root / "runout.toml").write_text(SETTINGS)
    replan(Workspace.at(root), None, STAGES)
    return root


@pytest.fixture
def root(first_plan, tmp_path):
    return shutil.copytree(first_plan, tmp_path / "plant", symlinks=True, ignore=shutil.ignore_patterns(".runout"))


@pytest.fixture(scope="module")
def january(first_plan, tmp_path_factory):
    root = shutil.copytree(first_plan, tmp_path_factory.mktemp("january") / "plant", symlinks=True)
    workspace, folder = Workspace.at(root), root / "orders"
    with open_release(workspace) as release:
        buying.approve(release, [Line("CUT", "A", quantity=20)], reason="cash is short", who="ann")
        buying.reject(release, at_a("REJECTED"), reason="redesign", until=date(2026, 1, 20), who="ann")
        doubts = [row.warning_id for row in by_item(release, "(from warning_states where item > '')").values()]
        buying.acknowledge(release, doubts, who="ann")
        buying.approve_all(release, supplier="Abe", who="bob")
        buying.approve(release, at_a("MOVED", "GONE", "KEYED", "DURING", "UNNUMBERED", "SHUT"), who="bob")
        buying.place(release, folder, supplier="Abe", who="bob")

    items = ITEMS.replace("MOVED,A,Bea,10,0", "MOVED,A,Bea,10,50").replace("GONE,A,Bea,10,0", "GONE,A,Bea,10,900")
    items = items.replace("CAME,A,Abe,10,0", "CAME,A,Abe,10,150").replace("RELISTED,A", "RELISTED,B")
    header, *rows = items.splitlines()
    items = "\n".join([f"{header},on_order", *(row + (",200" if "TOTALLED" in row else ",") for row in rows)])
    write_files(root, {"items": items, "purchases": PURCHASES + ENTERED})
    write_files(root, {"demand": "item,site,date,quantity\nCAME,A,2025-12-10,100\nCAME,A,2026-01-10,50\n"})
    build = PlanBuild(workspace, STAGES, "cli")
    with exclusive(workspace), closing(build):
        build.begin(date(2026, 1, 16))
        for stage in STAGES:
            assert not any(verdict.faults for verdict in build.build(stage.name))
        command = [sys.executable, "-m", "runout.cli", "place", root, "--to", folder, "--supplier", "Cal"]
        subprocess.run(command, check=True, timeout=60, capture_output=True)
        build.audit()
        build.publish("none")
    middle = snapshot(workspace)
    middle.root = shutil.copytree(root, root.with_name("middle"), symlinks=True)

    write_files(root, {"items": ITEMS, "purchases": PURCHASES})
    shutil.rmtree(workspace.private)
    replan(workspace, date(2026, 2, 2))
    return SimpleNamespace(middle=middle, end=snapshot(workspace), root=root)


def test_a_placed_line_counts_once_whether_or_not_the_erp_shows_it(january):
    found = january.middle
    assert {
        item: (line.quantity, line.is_in_erp, found.items[item].on_order) for item, line in found.placed_orders.items()
    } == {
        "NUMBERED": (200, True, 150),
        "SPLIT": (200, True, 200),
        "ONE-BUY": (500, True, 500),
        "TOTALLED": (200, True, 200),
        "UNSEEN": (200, False, 200),
        "SAME-DAY": (190, False, 200),
        "CUT": (20, False, 20),
        "CAME": (200, True, 0),
        "MISTAKEN": (200, True, 5),
        "RELISTED": (200, False, 0),
    }
    assert found.orders.keys().isdisjoint({"UNSEEN", "SPLIT", "ONE-BUY", "TOTALLED", "SAME-DAY"})
    late = {item for item, code in found.problems if code == "placed_order_not_in_erp"}
    assert late == {"UNSEEN", "SAME-DAY", "CUT"}


def test_an_order_that_may_repeat_a_placed_one_needs_review(january):
    found = january.middle
    codes = ("placed_order_short_in_erp", "placed_order_at_unknown_site")
    assert {item: code for item, code in found.problems if code in codes} == {
        "MISTAKEN": codes[0],
        "RELISTED": codes[1],
    }
    assert found.orders["MISTAKEN"].needs_review and found.orders["RELISTED"].needs_review


def test_a_closure_holds_an_approval_back_and_a_line_placed_in_it_is_due_later(january, opened, tmp_path):
    release = opened(shutil.copytree(january.middle.root, tmp_path / "plant", symlinks=True))
    [held] = buying.place(release, tmp_path / "orders", supplier="Fay").warnings
    assert "Fay is closed until 2026-01-20" in held
    buying.approve(release, [Line("SHUT", "A", quantity=200)], replace=True)
    [order] = buying.place(release, tmp_path / "orders", supplier="Fay").orders
    assert order.lines[0].due_date == date(2026, 2, 21)


def test_planning_again_after_placing_buys_nothing_twice_and_sums_up_what_is_left(root):
    workspace = Workspace.at(root)
    with open_release(workspace) as release:
        buying.reject(release, at_a("UNWANTED", "SECOND"), reason="no")
        buying.acknowledge(release, [row.warning_id for row in by_item(release, "warning_states").values()])
        buying.approve_all(release)
        buying.undo(release, at_a("SECOND", "WANTED"))
        buying.place(release, root / "orders")
        buying.approve(release, [Line("NOBODYS", "A", quantity=150)])
    replan(workspace, None, STAGES)
    found = snapshot(workspace)
    assert {item: order.quantity for item, order in found.orders.items()} == {
        "SECOND": 200,  # with FIRST, which is placed, it meets the minimum
        "WANTED": 400,  # it has to meet the minimum alone
        "UNWANTED": 200,
        "NOBODYS": 200,
    }
    risk = "the chance of running short over the lead time and one month is 100%."
    assert f"Without the order, {risk} Rejected by" in found.orders["UNWANTED"].reason
    assert f"With only 150 ordered, {risk} Cut from" in found.orders["NOBODYS"].reason
    with open_release(workspace) as release:
        told = "\n".join(summary(release))
        assert Pages(release).overview()["totals"]["order_value"] == 7500
        buying.approve(release, at_a("SECOND"))
        assert "add this to the 2,000.00 EUR" in buying.place(release, root / "orders", supplier="Dee").warnings[0]
    assert "3 orders to place, worth 7,500 EUR" in told and "1 rejected order left out" in told
    assert "2 acknowledged warnings left out" in told and "overdue" not in told

    # The next review's orders are no leap from those that were placed.
    replan(workspace, date(2026, 2, 2))
    later = snapshot(workspace)
    assert sum(order.value for order in later.orders.values()) > 3 * sum(order.value for order in found.orders.values())
    assert (None, "unlike_last_run") not in later.problems


def test_a_seen_line_stays_the_erps_and_an_unseen_one_lapses(january):
    found = january.end
    statuses = {item: (line.status, found.items[item].on_order) for item, line in found.placed_orders.items()}
    assert statuses["NUMBERED"] == statuses["SPLIT"] == statuses["TOTALLED"] == ("in_erp", 0)
    assert statuses["UNSEEN"] == ("lapsed", 0)
    assert ("UNSEEN", "placed_order_lapsed") in found.problems and found.orders["UNSEEN"].needs_review
    assert found.items["ONE-BUY"].override_quantity == 0


def test_a_line_placed_during_a_run_cannot_be_ordered_again(january, opened):
    found = january.middle
    assert found.orders["DURING"].quantity > 0 and found.order_states["DURING"].state == "placed"
    with pytest.raises(Conflict, match="Placed as RO-00002"):
        buying.approve(opened(found.root), at_a("DURING"), replace=True)


def test_an_approval_holds_until_the_erp_shows_such_an_order(january, opened, tmp_path):
    found = january.middle
    assert (found.orders["MOVED"].decision, found.orders["MOVED"].approved_quantity) == ("approved", 200)
    assert "The proposal has since moved from 200 to 1" in found.orders["MOVED"].reason
    assert "KEYED" not in found.order_states
    placing = buying.place(opened(found.root), tmp_path, dry_run=True)
    lines = [(line.item, line.quantity) for order in placing.orders for line in order.lines]
    assert lines == [("MOVED", 200), ("UNNUMBERED", 200)]
    assert (
        not list(tmp_path.iterdir())
        and "Not placed: GONE at A. The plan no longer needs an order." in placing.warnings[0]
    )


def test_later_reasons_name_a_cut_and_a_rejection(january):
    middle, end = january.middle, january.end
    assert "was cut from 200 to 20 by ann on " in middle.orders["CUT"].reason
    assert middle.policies["CUT"].reason.endswith(": cash is short.")
    assert middle.orders["REJECTED"].decision == "rejected" and end.orders["REJECTED"].decision is None
    assert "An order of 200 was rejected by ann on " in end.orders["REJECTED"].reason


def test_an_acknowledgement_outlasts_the_date_but_not_its_facts(january):
    assert [january.middle.orders[item].needs_review for item in ("DOUBTED", "WORSE")] == [False, True]


def test_whatif_and_diff_know_what_was_placed(january, say):
    assert "Decided in between: 16 lines approved, 1 line rejected" in say("diff", january.middle.root)
    told = say("whatif", january.middle.root, "--item", "UNSEEN", "--set", "unit_cost=11")
    assert "position 200 200" in told.lower()


def test_lost_decisions_are_noticed(january, opened, tmp_path):
    root = shutil.copytree(january.middle.root, tmp_path / "plant", symlinks=True)
    (root / "decisions.sqlite").unlink()
    with pytest.raises(UnusableInput, match="lacks decisions"):
        buying.approve_all(opened(root))
    replan(Workspace.at(root), date(2026, 1, 16))
    assert (None, "unlike_last_run") in snapshot(Workspace.at(root)).problems


def test_all_leaves_out_what_needs_review_until_it_is_acknowledged(root, say):
    assert " DOUBTED at A and WORSE at A. Approve each by name" in say("approve", root, "--all")
    assert "clears 1 order" in say("acknowledge", root, "--item", "DOUBTED", "--reason", "closing it")
    assert "Reopened 1 warning" in say("acknowledge", root, "--item", "DOUBTED", "--undo")
    assert "No open order" in say("approve", root, "--all")
    assert "clears 2 orders" in say("acknowledge", root, "--code", "long_overdue")
    assert "Approved 2 orders" in say("approve", root, "--all")


@pytest.mark.parametrize(
    ("quantity", "refusal"),
    [(60, "one box is 25. Take 50 or 75"), (25, "at least 50"), (0, "above 0"), (float("nan"), "above 0")],
)
def test_a_changed_quantity_must_fit_the_lots(root, opened, quantity, refusal):
    release = opened(root)
    with pytest.raises(UnusableInput, match=refusal):
        buying.approve(release, [Line("CUT", "A"), Line("BOXED", "A", quantity=quantity)])
    assert buying.refresh(release) == 0


def test_the_noise_of_a_division_is_no_missed_price_break():
    terms = SimpleNamespace(
        item="A", site="", is_last_buy=False, breaks=[], unit_cost=0.7, proposed=3, proposed_value=3 * 0.7
    )
    terms.order_type = "purchase"
    assert terms.proposed_value / 3 < 0.7 and not list(quantities.cautions(terms, 2))


def test_nobody_undoes_what_they_have_not_seen(root, opened):
    release = opened(root)
    buying.approve(release, [Line("CUT", "A", version=0, proposed=200, quantity=80)], who="ann")
    for stale in (Line("CUT", "A"), Line("CUT", "A", version=0), Line("CUT", "A", version=1, proposed=150)):
        with pytest.raises(Conflict):
            buying.reject(release, [stale], reason="no", who="bob")
    buying.approve_all(release, who="bob")
    assert by_item(release, "order_states")["CUT"].quantity == 80
    buying.reject(release, [Line("CUT", "A", version=1, proposed=200)], reason="no", who="bob")
    with pytest.raises(Conflict, match="since you looked"):
        buying.place(release, root / "orders", versions=[1])
    assert by_item(release, "order_states")["CUT"].until == date(2026, 2, 1)
    buying.undo(release, at_a("CUT"))
    assert by_item(release, "order_states")["CUT"].state == "open"


def test_the_order_is_in_the_suppliers_units_and_currency_and_text_stays_text(root, say):
    say("approve", root, "BOXED", "--quantity", "5000")
    say("approve", root, "DURING", "--quantity", "100")
    say("approve", root, "NOBODYS", "MADE")
    told = say("place", root, "--to", root / "orders")
    assert "below Cal's minimum order value of 1,500.00 EUR" in told and "as a formula" in told
    assert "Not placed: NOBODYS at A. There is no supplier." in told and "Not placed: MADE at A. Transfers" in told
    files = sorted((root / "orders").iterdir())
    assert [path.name for path in files[:2]] == ["RO-00001-b-Zed-b-Co.csv", "RO-00001-b-Zed-b-Co.html"]
    [line] = csv.DictReader(files[0].read_text().splitlines())
    wanted = {"supplier": ODD, "purchase_quantity": "200", "purchase_price": "47.5", "value": "9500", "currency": "USD"}
    assert line.items() >= {**wanted, "due_date": "2026-02-01", "description": "=1+1 <script>"}.items()
    assert "<script>" not in files[1].read_text() and "9,500.00 USD" in files[1].read_text()
    assert "Pumps &lt;Ltd&gt;" in files[1].read_text()
    assert "Nothing to place" in say("place", root, "--to", root / "orders")
    assert "Only the supplier" in say("undo", root, "BOXED", status=2)
    assert "Since this plan was made: Placed as RO-00001" in say("explain", root, "BOXED")
    assert sorted((root / "orders").iterdir()) == files


def test_an_order_from_a_plan_of_its_own_day_is_dated_by_the_clock(root, opened):
    release = replace(opened(root), published_at=datetime(2026, 1, 1, 12))
    buying.approve(release, at_a("DURING"))
    assert _is_planned(release.workspace)
    [order] = buying.place(release, root / "orders").orders
    assert abs(order.order_date - date.today()).days <= 1 and (order.lines[0].due_date - order.order_date).days == 31
    assert not _is_planned(release.workspace)


def test_the_export_follows_the_decisions(root, say):
    def exported(*flags):
        say("export", root, "--to", root / "orders.csv", *flags)
        rows = csv.DictReader((root / "orders.csv").read_text().splitlines())
        return {row["item"]: (row["decision"], row["quantity"], row["value"]) for row in rows}

    before = exported()
    say("approve", root, "DURING")
    say("place", root, "--to", root / "orders")
    say("approve", root, "CUT", "--quantity", "20")
    say("reject", root, "REJECTED", "--reason", "redesign")
    assert before["CUT"] == ("proposed", "200", "2000")
    assert before.keys() - exported().keys() == {"DURING", "REJECTED"}
    assert exported("--approved") == {"CUT": ("approved", "20", "200")}


def test_two_buyers_at_once_place_each_line_once(root, opened):
    script = "from sys import argv; from runout.cli import main; main(['approve', argv[1], '--all']); "
    script += "exit(main(['place', argv[1], '--to', argv[1] + '/orders']))"
    buyers = [subprocess.Popen([sys.executable, "-c", script, root], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [buyer.wait(120) for buyer in buyers] == [0, 0]
    release = opened(root)
    buying.refresh(release)
    counts = "select count(*), count(distinct item), count(distinct order_id) from placed_lines"
    [(lines, items, orders)] = release.db.execute(counts).fetchall()
    assert lines == items > 10 and len(list((root / "orders").iterdir())) == 2 * orders


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="Windows has no SIGKILL")
@pytest.mark.parametrize("victim", ["_against_terms", "write_order"])
def test_a_kill_before_or_after_the_commit_loses_nothing(root, say, victim):
    say("approve", root, "DURING", "CUT")
    script = (
        "import os, sys; from runout.cli import main; from runout.desk.buying import placing; "
        f"placing.{victim} = lambda *_: os.kill(os.getpid(), 9); main(sys.argv[1:])"
    )
    killed = subprocess.run([sys.executable, "-c", script, "place", root, "--to", root / "orders"], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert "Placed 2 orders" in say("place", root, "--to", root / "orders")
    assert {path.stem for path in (root / "orders").iterdir()} == {"RO-00001-Abe", "RO-00002-Cal"}
    assert "Nothing to place" in say("place", root, "--to", root / "orders")


def test_the_first_format_opens_and_a_newer_one_is_refused(root, say):
    with closing(sqlite3.connect(root / "decisions.sqlite")) as db:
        db.executescript((Path(__file__).parents[1] / "warehouse/formats/decisions-1.sql").read_text())
        told = say("decisions", root)
        assert "Cut from 200 to 20 by ann" in told and "RO-00001" in told
        say("place", root, "--to", root / "copies", "--copy", "RO-00001")
        assert "DURING" in (root / "copies/RO-00001-Cal.csv").read_text()
        with pytest.raises(sqlite3.IntegrityError, match="only added"):
            db.execute("delete from decisions")
        db.executescript("pragma user_version = 2")
    assert "has format 2, from a newer Runout" in say("approve", root, "--all", status=2)
