"""One workspace is planned at several dates. With a Poisson distribution, each forecast is the mean so far."""

import duckdb
import numpy as np
import pytest
from scipy.stats import poisson

from runout.defs.followers import FOLLOWERS
from runout.defs.metadata import with_tables
from runout.desk.report import write_report
from runout.desk.scorecard import score, sections
from runout.engine.graph import needed_for
from runout.engine.kept import Ledger
from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.order_of_work import STAGES
from runout.stages.publish.forecasts import keep_forecasts
from runout.warehouse.catalog import column_types
from runout.warehouse.history_tables import FORECASTS
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import monthly, rows, write_files

DEFAULTS = {"unit_cost": 10, "lead_time_days": 30, "distribution": "poisson"}
SETTINGS = "keep_runs = 2\nreview = 'quarter'\nhorizon_months = 3\n[defaults]\n" + "".join(
    f"{k} = {v!r}\n" for k, v in DEFAULTS.items()
)
# The months of 2025. September to December are scored.
USE = {
    "steady": [10, 12, 9, 11, 10, 8, 11, 9, 13, 7, 10, 20],
    "stated": [20, 22, 18, 20, 21, 19, 20, 20, 21, 19, 22, 18],
    "lump": [5, 6, 4, 5, 5, 6, 4, 5, 5, 5, 5, 90],
    "hub": [3] * 12,
}
FILES = {
    "items": "item,site,family,unit_cost,supplied_by\n"
    "steady,A,Seals,2,\nstated,A,Seals,5,\nlump,A,,1,\nhub,A,,1,\nhub,B,,1,\n",
    "demand": "item,site,date,quantity\n"
    + "".join(monthly(f"{item},A", use) for item, use in USE.items())
    + monthly("hub,B", [40] * 12),
    "corrections": "item,date,quantity,reason\nstated,2025-12-01,18,Checked\n",
    "forecast": "item,site,date,quantity\n" + monthly("stated,A", [50] * 16, 2026, 1) + "stated,A,2025-08-01,50\n",
}


@pytest.fixture(scope="module")
def planned(publish, tmp_path_factory):
    """On 1 September and 1 January, with what the scorecard said after the first."""
    root = publish(tmp_path_factory.mktemp("scored"), SETTINGS, FILES, "2025-09-01")
    with open_release(Workspace.at(root)) as release:
        at_first = sections(score(release), 15)
    return publish(root, SETTINGS), at_first


def test_with_no_past_it_says_when_to_come_back(planned):
    (only,) = planned[1]
    assert "nothing to score yet" in only.blocks[0] and "2025-10-01" in only.blocks[1]


def test_the_figures_are_those_worked_by_hand(planned, opened):
    card = score(opened(planned[0]))
    used = np.array([USE["steady"][8:], USE["stated"][8:]])
    naive = np.array([[np.mean(USE[item][:8])] * 4 for item in ("steady", "stated")])
    forecast, cost = np.array([naive[0], [50] * 4]), np.array([[2], [5]])
    value = (used * cost).sum()
    (seals,) = (group for group in card.by("family") if group.name == "Seals")
    assert (seals.parts, seals.value, seals.coverage) == (2, value, 7 / 8)
    assert [seals.bias, seals.error, seals.naive_bias, seals.naive_error] == pytest.approx(
        [(miss(each - used) * cost).sum() / value for each in (forecast, naive) for miss in (np.positive, np.abs)],
        abs=1e-4,
    )
    assert sum(group.value for group in card.by("abc")) == card.by("all")[0].value
    (own,) = card.planner
    assert (own.helped, own.hurt, own.error) == (0, 1, 120 / 80)
    assert own.statistical_error == pytest.approx(np.abs(naive[1] - used[1]).sum() / 80, abs=1e-4)
    assert [(row.item, row.value) for row in card.drifting] == [("stated", 600)]  # one lump is no drift


def test_the_command_and_the_asset_tell_it(planned, say):
    assert "4 months of forecasts, from 2025-09-01 to 2025-12-31" in (text := say("scorecard", planned[0]))
    assert "They hurt" in text and "below in 4 of 4 months" in text
    assert "2 months of forecasts, from 2025-11-01" in say("scorecard", planned[0], "--months", 2)
    assert "Give 1 to 36" in say("scorecard", planned[0], "--months", 0, status=2)
    (asset,) = (follower for follower in FOLLOWERS if follower.asset == "scorecard")
    shown = with_tables(asset.make(Workspace.at(planned[0])))
    assert asset.is_nightly and shown["parts"] == 5
    assert next(value for name, value in shown.items() if name.endswith("table 1")).records


def test_the_report_has_the_page_and_leads_to_a_drifting_part(planned, opened, browser, tmp_path):
    write_report(opened(planned[0]), tmp_path / "report.html")
    page = browser.new_page()
    page.goto(f"{(tmp_path / 'report.html').as_uri()}#scorecard")
    assert "They hurt" in page.inner_text("#scorecard")
    assert page.locator("#scorecard svg rect").count() == 4
    page.locator("#scorecard a").last.click()
    assert "As corrected" in page.inner_text("#charts")
    assert "18 were booked, and count as 18. Checked" in page.inner_text("#item-body")


class Nights:
    """Hands the forecasts from plan to plan, without the cost of policies and releases."""

    def __init__(self, root):
        self.root, self.db, self.ledger, self.tables = root, duckdb.connect(), Ledger(), []
        self.db.execute("attach ':memory:' as previous; create schema previous.clean; create schema previous.history")
        self.db.execute("set threads = 1; pragma disable_optimizer")  # on so few rows, both only cost time

    def plan(self, as_of, period="month"):
        settings = Settings.model_validate({"as_of": as_of, "period": period, "defaults": DEFAULTS})
        runner = Runner(self.db, settings, Workspace(self.root), self.ledger)
        for stage in needed_for(STAGES, ["staging.next_periods", "staging.last_year", "clean.corrections"]):
            for step in stage.steps:
                runner.build_step(step)
        keep_forecasts(self.db, self.tables, settings.as_of, period)
        self.tables = ["history.forecast_parts", "history.forecast_rows", "clean.history", "clean.corrections"]
        for table in self.tables:
            self.db.execute(f"create or replace table previous.{table} as from {table}")

    def kept(self, item, columns):
        where = f"item = '{item}' and site = 'A' and period = 'month'"
        return rows(self.db, f"select {columns} from history.forecasts where {where} order by period_start")


def test_the_last_plan_before_a_period_counts_and_the_record_outlasts_other_dates_and_periods(tmp_path):
    write_files(tmp_path, FILES | {"items": FILES["items"].replace("hub,B,,1,", "hub,B,,1,A")})
    nights, use, columns = Nights(tmp_path), USE["steady"], "made_on::varchar, mean, quantile_90, used"
    for as_of in ("2025-10-20", "2025-12-01"):
        nights.plan(as_of)
    made = [("2025-10-20", 9), ("2025-12-01", 11), ("2025-12-01", 11)]
    record = [
        (day, round(np.mean(use[:seen]), 4), poisson.ppf(0.9, np.mean(use[:seen])), used)
        for (day, seen), used in zip(made, [use[10], None, None], strict=True)
    ]
    assert nights.kept("steady", columns) == record
    assert nights.kept("hub", "mean") == [(3,)] * 3  # its own customers, without those of the site below
    for night in (["2025-11-01"], ["2025-12-08", "week"]):
        nights.plan(*night)
        assert nights.kept("steady", columns) == record
    nights.plan("2062-01-01")
    assert nights.kept("steady", "used") == [(used,) for used in (*use[10:], None)]

    later = "item,site,date,quantity\n" + monthly("steady,A", [10] * 36, 2028)
    write_files(tmp_path, {"demand later": later})
    nights.plan("2028-09-01")
    write_files(tmp_path, {"corrections": "item,date,quantity\nlump,2025-12-01,6\n"})
    nights.plan("2028-12-01")
    assert nights.kept("lump", "period_start::varchar, used")[0] == ("2025-12-01", 6)


def test_the_record_reads_as_declared_from_another_database(planned):
    db = duckdb.connect().execute(f"attach '{Workspace.at(planned[0]).warehouse}' as plant (read_only)")
    assert column_types(db, "plant.history.forecasts") == FORECASTS.sql_types
    query = (
        "select source, mean, used from plant.history.forecasts where item = 'stated' and period_start = '2025-11-01'"
    )
    assert rows(db, query) == [("forecast", 50, 22)]
