"""Each format that was ever released still opens. formats/N.tar.xz is a workspace that such a release planned twice,
simulated and backtested, from the files of `runout init`.
"""

import tarfile
from pathlib import Path

import duckdb
import pytest

import toy
from runout.cli import main
from runout.desk.wording import NOT_PROJECTED
from runout.evidence.simulation import simulate_plan
from runout.stages.order_of_work import STAGES
from runout.stages.publish.tables import RUNS
from runout.warehouse.catalog import column_types
from runout.warehouse.release import FORMAT_VERSION, open_release
from runout.workspace import Workspace

KEPT = ("audit.runs", "history.orders", "history.policies", "history.items", "evidence.backtest_items")


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def old(request, tmp_path):
    with tarfile.open(Path(__file__).parent / "formats" / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="tar")
    return Workspace(tmp_path)


def test_an_old_release_is_read_with_every_table_and_column_of_a_new_one(old):
    declared = [table for stage in STAGES for table in stage.writes if table.name.startswith(("clean.", "plan."))]
    with open_release(old) as release:
        for table in (*declared, RUNS):
            lacking = table.sql_types.keys() - column_types(release.db, table.name).keys()
            assert not lacking, f"Add {table.name}'s {lacking} to sql/publish/upgrades/, for a new format"


def test_every_command_reads_an_old_release_and_leaves_it_as_it_is(old, capsys, request):
    before = old.warehouse.read_bytes()
    for command, *words in (
        ["explain", "PCB-110"],
        ["diff"],
        ["report"],
        ["export", "--to", str(old.root / "orders.xlsx")],
        ["last-buy", "--to", str(old.root / "case.html")],
        ["whatif", "--item", "PCB-110", "--set", "order_quantity=777"],
    ):
        assert main([command, str(old.root), *words]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "an override (what if) sets the order to 777" in said
    lacks_projection = request.node.callspec.params["old"] == 1
    assert said.count(NOT_PROJECTED) == 2 * lacks_projection  # by explain and by whatif
    assert old.warehouse.read_bytes() == before
    with open_release(old) as release:  # simulating plans each review of a year, so quarters are quicker
        simulate_plan(release, 0, ["simulation.futures=10", "review=quarter"])


def test_planning_on_loses_no_stored_row(old):
    def stored(columns):
        with duckdb.connect(str(old.warehouse.resolve()), read_only=True) as db:
            columns = columns or {table: '", "'.join(column_types(db, table)) for table in KEPT}
            return columns, {(t, row) for t in KEPT for row in db.execute(f'select "{columns[t]}" from {t}').fetchall()}

    columns, before = stored(None)
    toy.publish(old, assignments=["horizon_months=1"], stages=STAGES)
    assert before < stored(columns)[1]
    assert main(["diff", str(old.root)]) == 0
