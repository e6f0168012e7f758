import re

import pytest

from runout.settings import Settings
from runout.settings.loading import restore_settings
from runout.stages.order.steps import STAGE
from support import monthly, planned, rows

HEADER = "item,date,quantity\n"
REWORK = {"much": 150, "little": 5, "scheduled": 100, "own": 150, "none back": 150, "annual": 150, "in lots": 150}


def plan(root, **settings):
    db = planned(
        root,
        {"defaults": {"unit_cost": 10, "lead_time_days": 60, "distribution": "normal"}, **settings},
        items="item,rework_recovered,annual_demand,moq\nmuch,,,\nlittle,,,\nscheduled,,,\nown,1,,\nnone back,0,,\n"
        "annual,,12000,\nin lots,,,50000\n",
        demand=HEADER + "".join(monthly(item, [950, 1050] * 6) for item in REWORK),
        losses="item,date,quantity,kind\n"
        + "".join(monthly(item, [units] * 12) for item, units in REWORK.items()).replace("\n", ",rework\n"),
        schedule=HEADER + monthly("scheduled", [1000] * 12, last_year=2026),
    )
    warnings = rows(db, "select item, message from audit.problems where code = 'rework_used_up'")
    return dict(rows(db, "select item, quantity from plan.orders")), dict(warnings)


def test_the_orders_that_rework_moves_by_over_two_percent_are_told_by_how_much(tmp_path):
    orders, warnings = plan(tmp_path / "unstated")
    recovered, _ = plan(tmp_path / "all back", recovered={"rework": 1})
    moved = {item: orders[item] - recovered[item] for item in orders if recovered[item] < 0.98 * orders[item]}
    told = {item: float(re.search(r"about ([\d.]+) units", message)[1]) for item, message in warnings.items()}
    assert moved.keys() == {"much", "scheduled"}
    assert told == pytest.approx(moved, rel=0.15)
    assert orders["own"] == recovered["much"]
    assert recovered["none back"] == orders["much"]


def test_a_stated_recovery_of_nothing_needs_no_warning(tmp_path):
    assert plan(tmp_path, recovered={"rework": 0})[1] == {}


@pytest.mark.parametrize(
    ("written", "assignments", "is_stated"),
    [({}, [], False), ({"rework": 0.5}, [], True), ({}, ["recovered.rework=0"], True)],
)
def test_a_releases_settings_state_no_recovery_that_the_user_did_not(written, assignments, is_stated):
    stored = Settings.model_validate({"as_of": "2026-01-01", "recovered": written}).model_dump_json()
    [step] = [step for step in STAGE.steps if step.name == "problems.rework_used_up"]
    assert step.arguments(restore_settings(stored, assignments))["is_recovery_stated"] == is_stated
