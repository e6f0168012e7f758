"""The demo plans to a plausible morning's work, and each of its stories comes out as told."""

import re
from pathlib import Path

import numpy as np
import pytest

from runout.cli import main
from runout.cli.demo import TOUR
from runout.cli.summary import summary
from runout.demo.days import AS_OF
from runout.demo.parts import catalogue
from runout.demo.usage import true_rate
from runout.inputs import METHODS
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import rows


@pytest.fixture(scope="module")
def workspace(planned_demo):
    return Workspace(planned_demo)


@pytest.fixture(scope="module")
def release(workspace):
    with open_release(workspace) as release:
        yield release


@pytest.fixture(scope="module")
def db(release):
    return release.db


def column(db, query):
    return [value for (value,) in rows(db, query)]


def one(db, table, item):
    (row,) = db.execute(f"from {table} where item = $item", {"item": item}).df().itertuples()
    return row


def test_the_command_plans_the_same_files_again(workspace, monkeypatch, capsys):
    planned = []
    monkeypatch.setattr("runout.cli.demo.plan", planned.append)
    assert main(["demo", str(workspace.root)]) == 0  # it would refuse files that differed by a byte
    assert planned == [Workspace.at(workspace.root)]
    assert "M40-1100" in capsys.readouterr().out


def words_and_figures(text):
    figure = re.compile(r"\d[\d,]*")
    return figure.sub("#", text).split(), [int(found.replace(",", "")) for found in figure.findall(text)]


def test_the_readme_shows_what_the_demo_says(release):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    (shown,) = re.findall(r"```text\n(.*?)```", readme, re.DOTALL)
    said = "\n".join(summary(release)).strip().splitlines()
    for piece in (piece.strip("\n") for piece in shown.split("...\n")):
        real = said[said.index(piece.partition("\n")[0]) :][: piece.count("\n") + 1]
        (words, figures), (real_words, real_figures) = words_and_figures(piece), words_and_figures("\n".join(real))
        assert words == real_words
        # Processors round differently, which moves what is learnt, and so an order here and there.
        assert figures == pytest.approx(real_figures, rel=0.02, abs=1)
    quoted = " ".join(re.findall(r"^> (.*)", readme, re.MULTILINE))
    assert quoted == one(release.db, "plan.policies", "M40-1100").reason


def test_the_list_is_a_mornings_work(db):
    assert 250 < len(column(db, "select item from plan.policies")) < 400
    assert 20 < len(column(db, "select item from plan.orders")) < 100
    assert 4 <= len(column(db, "select item from plan.orders where is_last_buy and value > 20000")) <= 15
    assert set(column(db, "select action from plan.messages")) == {"pull_in", "push_out", "reduce", "cancel", "overdue"}
    assert {"S80-8600", "S80-8640", "S80-7000"} <= set(column(db, "select item from plan.excess where value > 5000"))
    assert column(db, "select item from plan.work_orders")
    assert set(TOUR) <= set(column(db, "select item from plan.policies"))


def test_every_method_plans_some_parts(db):
    assert set(column(db, "select method from plan.policies")) == set(METHODS) - {"auto"}
    assert set(column(db, "select site from plan.echelons where item = 'C50-2400'")) == {"Depot", "Works"}


def test_the_planted_problems_are_found_among_few_others(db):
    errors = rows(db, "select item, code from audit.problems where severity = 'error' order by item")
    assert errors == [("B32-7300", "bad_row"), ("K10-7450", "no_unit_cost")]
    warned = column(db, "select item from audit.problems where severity = 'warning'")
    assert {"C5O-4510", "S80-7450", "H20-8640"} <= set(warned)
    assert len(warned) <= 10


def test_a_last_buy_covers_the_schedule_and_its_scrap(db):
    (pumps,) = column(db, "select sum(quantity)::double from typed.schedule where item = 'M40-PUMP'")
    casing, board = (one(db, "plan.end_of_run", item) for item in ("M40-1100", "M40-8600"))
    assert casing.firm_demand == board.firm_demand == pumps
    assert casing.demand_mean == pytest.approx(pumps * 1.06, rel=0.015)
    assert board.demand_mean - pumps * 1.015 == pytest.approx(3 * 38, rel=0.3)  # 3 spares a month, for 38 months


def test_the_suppliers_notice_uses_every_kind_of_option(db):
    chosen = dict(rows(db, "select item, option from plan.last_buy_options where is_chosen"))
    assert {use for option in chosen.values() for use in option.split("+")} == {"buy", "repair", "broker", "redesign"}
    fan = one(db, "plan.orders", "OD-FAN")
    assert (fan.quantity, fan.value) == (1200, 1200 * 29)
    assert not one(db, "plan.policies", "OD-ENCODER").is_last_buy
    assert chosen["OD-ENCODER"] == "repair"


def test_the_branches_share_a_shortage_move_a_surplus_and_make_one_last_buy(db):
    assert len(column(db, "select site from plan.transfers where item = 'SK-SEAL' and shipped > 0 and owed > 0")) > 1
    assert set(rows(db, "select item, from_site from plan.rebalancing")) == {("SK-BEARING", "South")}
    assert column(db, "select site from plan.orders where item = 'SK-VALVE' and is_last_buy") == ["Works"]


def test_single_parts_tell_their_stories(db):
    slipping = one(db, "plan.end_of_run", "H20-8600")
    assert slipping.level_if_earliest < slipping.target_level < slipping.level_if_latest
    assert one(db, "plan.policies", "H20-8640").order_quantity == 0
    assert one(db, "plan.orders", "C50-2200").quantity == 150
    assert one(db, "clean.items", "C50-3011").lead_time_days < 70  # the override has expired
    assert one(db, "plan.fits", "C50-8100").loss_rate == 0  # a write-off is not usage
    corrected, launch = one(db, "clean.corrections", "C50-7000"), one(db, "plan.forecast_models", "K10-8650")
    assert (corrected.booked, corrected.quantity, corrected.in_force) == (180, 0, True)
    assert launch.level == pytest.approx(one(db, "plan.forecast_models", "K10-8640").level / 2)
    assert one(db, "plan.orders", "HB-M10X30").quantity % 200 == 0
    assert one(db, "clean.items", "BP-AG56").step == pytest.approx(0.05)
    assert "V25-8100" in column(db, "select item from plan.messages where action in ('reduce', 'cancel')")


@pytest.mark.parametrize(
    ("prefix", "tolerance"), [("C50-", 0.1), ("C50-4201", 0.15), ("C50-8640", 0.15), ("D90-", 0.1), ("R65-", 0.1)]
)
def test_a_years_forecast_is_near_the_truth(db, prefix, tolerance):
    year = np.datetime64(AS_OF) + np.arange(365)
    truth = sum(
        12 * true_rate(part, year).mean() * (1 + part.component.scrap + part.component.rework + part.component.loss)
        for part in catalogue()
        if part.item.startswith(prefix) and not part.is_sold_at_depot
    )
    query = "select sum(mean) from plan.forecasts where starts_with(item, $prefix) and period_start <= $last"
    query += " and source != 'downstream'"
    (forecast,) = db.execute(query, {"prefix": prefix, "last": year[-1].item()}).fetchone()
    assert forecast == pytest.approx(truth, rel=tolerance)
