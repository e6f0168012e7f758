"""Turns a copy of the working database into a release: its format, its history, and the record of its run."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from runout.decisions.facts import WARNING_ID
from runout.settings import Settings
from runout.stages.demand.tables import NEXT_PERIODS
from runout.stages.order.tables import ORDER_WARNINGS
from runout.stages.publish.decisions import keep_decisions
from runout.stages.publish.forecasts import keep_forecasts
from runout.stages.publish.tables import FORMAT, RUNS
from runout.stages.watch.tables import WATCH
from runout.stages.watch.use import compare_use
from runout.warehouse import history, sql, writing
from runout.warehouse.catalog import described_tables
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.release import FORMAT_VERSION
from runout.warehouse.table import Table
from runout.workspace import Workspace


def finish_release(
    workspace: Workspace,
    settings: Settings,
    built: Sequence[Table],
    previous: Path | None,
    record: Mapping[str, object],
    db: DuckDBPyConnection,
) -> None:
    """`previous` is the release whose history goes on, and `record` this run's row of audit.runs."""
    names = {table.name for table in built}
    published = [table for table in built if table.is_published]
    for table in published:
        if "first_recommended" in table.sql_types:
            history.carry_first_recommended(db, table.name, previous)
    if ORDER_WARNINGS.name in names:
        identified = f"create temp view identified as select *, {WARNING_ID} as warning_id from {PROBLEMS.name};"
        sql.execute(db, "publish/mark_alarmed_orders", identified)
    writing.create(db, FORMAT)
    writing.append(db, FORMAT, pd.DataFrame({"version": [FORMAT_VERSION]}))
    writing.create(db, RUNS)
    described = described_tables(db)
    writing.describe(db, [table for table in (*published, PROBLEMS, RUNS, FORMAT) if table.name not in described])
    with history.attached(db, previous) as tables:
        if tables:
            history.carry_rows(db, RUNS.name)
        run_id = sql.value(db, "select coalesce(max(run_id), 0) + 1 from audit.runs")
        history.keep_history(db, tables, run_id, settings.keep_runs)
        if NEXT_PERIODS.name in names:
            keep_forecasts(db, tables, settings.as_of, settings.period)
        if WATCH.name in names:
            compare_use(db, tables, settings.as_of, settings.period)
    keep_decisions(db, workspace, run_id, settings.as_of)
    db.execute("drop schema if exists staging cascade; drop schema if exists problems cascade")
    now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    writing.append(db, RUNS, pd.DataFrame([{"run_id": run_id, "published_at": now, **record}]))
