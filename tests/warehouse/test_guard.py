import shutil
from datetime import date

import pytest

import toy
from runout.defs.launch import launch
from runout.errors import RunoutError
from runout.notices import note_failure
from runout.settings import Settings
from runout.settings.operations import GuardSettings
from runout.stages.order_of_work import STAGES
from runout.stages.publish.guard import Rows, alarms, grown_orders, lost_rows
from runout.stages.publish.messages import Request
from runout.warehouse.release import current_path
from runout.workspace import Workspace
from support import UP_TO_ORDERS, planned, write_files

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
        "items": "item,unit_cost,lead_time_days,distribution\n" + "".join(f"{p},5,30,normal\n" for p in PARTS[:items]),
        "stock": "item,quantity\n"
        + "".join(f"{p},{2 + 3 * (n >= 30 - received)}\n" for n, p in enumerate(PARTS[:stock])),
        "purchases": "item,quantity,due_date\n" + "".join(f"{part},3,2026-01-09\n" for part in PARTS[:purchases]),
        "demand": "item,date,quantity\n" + "".join(f"{part},{day},10\n" for part in PARTS[:demand] for day in days),
    }


def test_any_cut_off_export_is_an_alarm_whatever_the_settings_and_marks_every_order(tmp_path):
    def raised(day, setting, **sizes):
        write_files(tmp_path, exports(**sizes))
        toy.publish(workspace, as_of=date(2026, 1, day), assignments=[setting], stages=UP_TO_ORDERS)
        return [message for (message,) in toy.ask(workspace, "select message from audit.problems where step = 'audit'")]

    workspace = Workspace(tmp_path)
    assert raised(5, "defaults.moq=1") == raised(10, "defaults.moq=2", purchases=15, received=15) == []
    assert toy.ask(workspace, "select distinct needs_review from plan.orders") == [(False,)]
    found = raised(11, "defaults.moq=3", items=20, stock=20, purchases=0, demand=20)
    assert [alarm.partition(" in run 2")[0] for alarm in found] == [
        "The items file has 20 rows, against 30",
        "The stock file has 20 rows, against 30",
        "The purchases file has 0 rows, against 15",
        "Recent demand has 80 rows, against 120",
    ]
    assert toy.ask(workspace, "select distinct needs_review from plan.orders") == [(True,)]


def test_a_schedule_forecast_or_bill_may_lose_the_rows_whose_day_has_come_and_no_others(tmp_path):
    def ahead(days, *more):
        return "".join(",".join(["TOP", f"2026-01-{day:02}", "5", *more]) + "\n" for day in days)

    def files(today, days, parts, expiring=()):
        lines = [f"TOP,{part},1,\n" for part in parts] + [f"TOP,old {part},1,2026-01-15\n" for part in expiring]
        return {
            "items": "item,unit_cost,lead_time_days\nTOP,5,30\n",
            f"schedule {today}": "item,date,quantity\n" + ahead(days),
            "forecast": "item,date,quantity\n" + ahead(days),
            "bom": "parent,item,quantity,valid_to\n" + "".join(lines),
        }

    def orders(today, days):
        return {f"schedule of orders {today}": "item,date,quantity,is_open_order\n" + ahead(days, "yes")}

    def raised(*given):
        later = {"as_of": "2026-01-16", "guard": {"least_rows_lost": 1, "rows_lost": 0.01}}
        db = planned(tmp_path, later, files("2026-01-15", *given) | orders("2026-01-16", [20]), STAGES[:2])
        found = alarms(db, Settings(**later), "other settings", current_path(Workspace(tmp_path)))
        return [alarm.partition(" in run 1")[0] for alarm in found]

    write_files(tmp_path, files("2026-01-01", range(1, 31), PARTS, PARTS) | orders("2026-01-01", range(17, 31)))
    toy.publish(Workspace(tmp_path), as_of=date(2026, 1, 1), stages=UP_TO_ORDERS)
    assert raised(range(17, 31), PARTS) == []
    assert raised(range(1, 21), PARTS[:20]) == [
        "The bom file has 20 rows for the days ahead, against 30",
        "The forecast file has 4 rows for the days ahead, against 14",
        "The schedule file has 4 rows for the days ahead, against 14",
    ]
    assert raised([], PARTS)[1] == "The schedule file has 0 rows for the days ahead, against 14"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    """Planned on 1 January. Its stock files are dated, and that of the 2nd has no rows."""
    root, whole = tmp_path_factory.mktemp("first_night"), exports()
    write_files(root, {"stock 2026-01-01": whole.pop("stock"), **whole, "stock 2026-01-02": "item,quantity\n"})
    launch(Workspace(root), Request("cron", date(2026, 1, 1)))
    return root


@pytest.fixture
def dated(first_night, tmp_path):
    return Workspace(shutil.copytree(first_night, tmp_path / "plant", symlinks=True))


def test_only_the_newest_dated_file_is_counted_and_a_failed_night_shows_in_the_report(dated):
    assert "A later run failed" not in dated.report.read_text()
    write_files(dated.root, {"stock 2026-01-02": "item,quantity\nP0,2\n"})
    note_failure(dated, "An earlier attempt.")
    with pytest.raises(RunoutError, match="1 row, against 30"):
        launch(dated, Request("cron", date(2026, 1, 2)))
    report = dated.report.read_text()
    assert report.count("UTC: The stock file has 1 row, against 30") == 1 and "An earlier attempt." not in report


def test_a_dated_export_without_rows_is_one_alarm(dated):
    query = "select message[:37] from audit.problems where step = 'audit'"
    assert toy.ask(dated, query) == []
    toy.publish(dated, as_of=date(2026, 1, 2), stages=UP_TO_ORDERS)
    assert toy.ask(dated, query) == [("The stock file has 0 rows, against 30",)]
    third = {"as_of": "2026-01-03"}
    read = planned(dated.root, third, stages=STAGES[:1])
    assert alarms(read, Settings(**third), "other settings", current_path(dated)) == []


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
