from datetime import date

import pytest

import toy
from runout.defs.launch import launch
from runout.errors import RunoutError
from runout.settings.operations import GuardSettings
from runout.stages.order_of_work import STAGES
from runout.stages.publish.guard import Rows, grown_orders, lost_rows
from runout.stages.publish.messages import Request
from runout.workspace import Workspace
from support import write_files

PARTS = [f"P{number}" for number in range(30)]


@pytest.mark.parametrize(
    ("rows", "limits", "is_alarm"),
    [
        (Rows("stock", 300, 201), {}, False),
        (Rows("stock", 300, 200), {}, True),
        (Rows("stock", 300, 200), {"stock_rows_lost": 0.5}, False),
        (Rows("items", 300, 200), {"stock_rows_lost": 0.5}, True),
        (Rows("demand", 300, 200), {"rows_lost": 0.5}, False),
        (Rows("items", 12, 3), {}, False),
        (Rows("items", 12, 2), {}, True),
        (Rows("purchases", 30, 10, received=11), {}, False),
        (Rows("purchases", 30, 10, received=10), {}, True),
        (Rows("stock", 0, 0), {}, False),
    ],
)
def test_lost_rows(rows, limits, is_alarm):
    assert bool(lost_rows(rows, "run 1", GuardSettings(**limits))) == is_alarm


@pytest.mark.parametrize(
    ("last", "now", "limits", "is_alarm"),
    [
        (100, 299, {}, False),
        (100, 300, {}, True),
        (100, 300, {"order_value_growth": 4}, False),
        (100, 300, {"order_value_floor": 500}, False),
        (0, 900, {}, False),
    ],
)
def test_grown_orders(last, now, limits, is_alarm):
    assert bool(grown_orders(now, last, "run 1", GuardSettings(**limits))) == is_alarm


def exports(items=30, stock=30, purchases=30, demand=30, received=0):
    days = [f"2025-{month:02}-10" for month in range(1, 13)]
    return {
        "items": "item,unit_cost,lead_time_days\n" + "".join(f"{part},5,30\n" for part in PARTS[:items]),
        "stock": "item,quantity\n"
        + "".join(f"{p},{2 + 3 * (n >= 30 - received)}\n" for n, p in enumerate(PARTS[:stock])),
        "purchases": "item,quantity,due_date\n" + "".join(f"{part},3,2026-01-09\n" for part in PARTS[:purchases]),
        "demand": "item,date,quantity\n" + "".join(f"{part},{day},10\n" for part in PARTS[:demand] for day in days),
    }


def test_any_cut_off_export_is_an_alarm_whatever_the_settings_and_marks_every_order(tmp_path):
    def alarms(day, setting, **sizes):
        write_files(tmp_path, exports(**sizes))
        toy.publish(workspace, as_of=date(2026, 1, day), assignments=[setting], stages=STAGES)
        return [message for (message,) in toy.ask(workspace, "select message from audit.problems where step = 'audit'")]

    workspace = Workspace(tmp_path)
    assert alarms(5, "defaults.moq=1") == alarms(10, "defaults.moq=2", purchases=15, received=15) == []
    assert toy.ask(workspace, "select distinct needs_review from plan.orders") == [(False,)]
    found = alarms(11, "defaults.moq=3", items=20, stock=20, purchases=0, demand=20)
    assert [alarm.partition(" in run 2")[0] for alarm in found] == [
        "The items file has 20 rows, against 30",
        "The stock file has 20 rows, against 30",
        "The purchases file has 0 rows, against 15",
        "Recent demand has 80 rows, against 120",
    ]
    assert toy.ask(workspace, "select distinct needs_review from plan.orders") == [(True,)]


def test_only_the_newest_dated_file_is_counted_and_a_failed_night_shows_in_the_report(tmp_path):
    whole = exports()
    write_files(tmp_path, {"stock 2026-01-01": whole.pop("stock"), **whole})
    launch(workspace := Workspace(tmp_path), Request("cron", date(2026, 1, 1)))
    assert "A later run failed" not in workspace.report.read_text()
    write_files(tmp_path, {"stock 2026-01-02": "item,quantity\nP0,2\n"})
    for _ in range(2):
        with pytest.raises(RunoutError, match="1 row, against 30"):
            launch(workspace, Request("cron", date(2026, 1, 2)))
    assert workspace.report.read_text().count("UTC: The stock file has 1 row, against 30") == 1


@pytest.mark.usefixtures("toy_sql")
def test_orders_are_compared_with_the_last_run_that_had_the_same_settings(tmp_path):
    toy.publish(workspace := toy.stocked(tmp_path, A=9), as_of=date(2026, 1, 1))
    toy.stocked(tmp_path, A=1)
    toy.publish(workspace, "schedule", assignments=["defaults.moq=2"])
    with pytest.raises(RunoutError):
        toy.publish(workspace, "schedule")
    toy.publish(workspace, "cli")
    ((message,),) = toy.ask(workspace, "select message from audit.problems")
    assert message.startswith("The orders are worth 45, 9.0 times the 5 of run 1 (as of 2026-01-01).")
    toy.publish(workspace, "schedule")
    assert toy.ask(workspace, "from audit.problems") == []


def test_a_dated_export_without_rows_is_one_alarm(tmp_path):
    def alarms(day):
        toy.publish(workspace := Workspace(tmp_path), as_of=date(2026, 1, day), stages=STAGES)
        return toy.ask(workspace, "select message[:37] from audit.problems where step = 'audit'")

    whole = exports()
    write_files(tmp_path, {"stock 2026-01-01": whole.pop("stock"), **whole, "stock 2026-01-02": "item,quantity\n"})
    assert [alarms(day) for day in (1, 2, 3)] == [[], [("The stock file has 0 rows, against 30",)], []]
