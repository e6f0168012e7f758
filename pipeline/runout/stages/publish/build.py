"""One plan in the making, from the first stage to its release.

Its database outlives a run, so that a later one can reuse its tables, or redo some stages only. The ledger notes the
inputs that it was begun with and the stages that have passed their checks since, and so it refuses to build on, or
publish, a stale or failed table.
"""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Literal

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from runout import __version__, fingerprints, machine
from runout.decisions.facts import WARNING_ID
from runout.engine import kept
from runout.engine.ahead import WorkAhead
from runout.engine.graph import upstream_stages
from runout.engine.runner import Runner
from runout.engine.step import Stage
from runout.engine.versions import code_version
from runout.errors import RunoutError
from runout.settings import Settings
from runout.settings.loading import load_settings, pinned_line, settings_hash
from runout.stages.demand.tables import NEXT_PERIODS
from runout.stages.order.tables import ORDER_WARNINGS
from runout.stages.publish import guard
from runout.stages.publish.decisions import keep_decisions
from runout.stages.publish.forecasts import keep_forecasts
from runout.stages.publish.tables import FORMAT, RUNS
from runout.stages.watch.tables import WATCH
from runout.stages.watch.use import compare_use
from runout.warehouse import history, sql, writing
from runout.warehouse.catalog import described_tables
from runout.warehouse.checks import Verdict
from runout.warehouse.connection import connect
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.publishing import Published, publish
from runout.warehouse.release import FORMAT_VERSION
from runout.workspace import Workspace

Trigger = Literal["cli", "python", "ui", "cron", "schedule", "sensor"]
UNATTENDED = ("cron", "schedule", "sensor")
AUDIT = "audit"
_WORTH_WRITING_BYTES = 16_000_000
_COMPUTING = ("fits", "policies", "projection")
"""Stages that begin with long work outside the database."""


class NotReady(RunoutError):
    """Part of a plan was asked for without what it rests on. That is no failure of the night's run."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} Materialize all assets, or run `runout plan`.")


@dataclass(frozen=True)
class Request:
    trigger: Trigger
    as_of: date | None = None
    assignments: tuple[str, ...] = ()
    """`KEY=VALUE`, as after --set."""


@dataclass(frozen=True)
class Inputs:
    """What a plan was begun with."""

    as_of: str
    is_dated_by_request: bool
    assignments: list[str]
    hashes: dict[str, str]
    file_stats: dict[str, str]


@dataclass(frozen=True)
class Audit:
    verdicts: list[Verdict]
    alarms: list[str]


class PlanBuild:
    """Whoever uses it holds the workspace's lock, and closes it."""

    def __init__(self, workspace: Workspace, stages: Sequence[Stage], trigger: Trigger) -> None:
        self.workspace, self.stages, self.trigger = workspace, stages, trigger
        self._upstream = upstream_stages(stages) | {AUDIT: {stage.name for stage in stages}}
        self._path = workspace.private / "working.duckdb"
        self._taken: kept.Ledger | None = None
        self._runner: Runner | None = None
        self._ahead: WorkAhead | None = None
        self._has_started_early = False

    def start_early(self, as_of: date | None, assignments: Sequence[str]) -> None:
        """Sets to work on the whole plan, while the caller prepares to record it. The caller then calls `begin`."""
        try:
            self.begin(as_of, assignments)
            self._has_started_early = True
            if not self.runner.settings.sources:  # a run that waits for a database must be seen to be running
                self._ahead = WorkAhead(self.runner, self.stages, is_for_release=True)
        except Exception as error:  # any other is met again, where it is recorded
            if machine.is_interruption(error):
                raise KeyboardInterrupt from None

    def begin(self, as_of: date | None = None, assignments: Sequence[str] = ()) -> Inputs:
        """Fixes the date, the settings and the files, unless that is done. Every stage is stale from here on."""
        if self._has_started_early:
            return self._inputs
        self.workspace.require()
        self._ledger.notes.clear()
        stats, hashes = fingerprints.file_stats(self.workspace), fingerprints.hashes(self.workspace)
        settings = load_settings(self.workspace, as_of, assignments)
        _ = self._previous  # a warehouse that is too new or damaged is refused before any work
        inputs = Inputs(str(settings.as_of), as_of is not None, list(assignments), hashes, stats)
        self._ledger.notes.update(inputs=asdict(inputs), has_passed={})
        self._open(settings)
        return inputs

    @property
    def runner(self) -> Runner:
        return self._runner or self._resume()

    def build(self, stage: Stage, then: Iterable[Stage] = ()) -> list[Verdict]:
        """Runs the stage and its checks. The stages that rest on it are stale from here on.

        Work begins on the stages that will be asked for `then`, and goes on while the caller records this one.
        """
        self._reopen(stage.name)
        if not (self._ahead and self._ahead.has(stage)):
            self._stop_work()
            stale = takewhile(lambda later: stage.name in self._upstream[later.name], then)
            self._ahead = WorkAhead(self.runner, [stage, *stale], is_for_release=True)
        if stage.name in _COMPUTING:
            self._write_out()
        verdicts = self._ahead.finish(stage)
        if any(step.reads_files for step in stage.steps) and (changed := self._changed_files()):
            raise RunoutError(f"{', '.join(changed)} changed while being read. Plan again once the export is complete.")
        self._has_passed[stage.name] = not any(verdict.faults for verdict in verdicts)
        return verdicts

    def check(self, stage: Stage) -> list[Verdict]:
        """Checks tables that are built already."""
        runner = self.runner
        if stage.name not in self._has_passed:
            raise NotReady("There is nothing to check: the last run stopped before it had built these tables.")
        return runner.check(stage.writes, afresh=True)

    def audit(self) -> Audit:
        """Makes and checks audit.problems, with those of the run as a whole. An alarm stops an unattended run."""
        self._reopen(AUDIT)
        self._stop_work()
        settings = self.runner.settings
        alarms = guard.alarms(self.runner.db, settings, settings_hash(settings), self._previous)
        problems: list[dict[str, object]] = [{"code": guard.CODE, "message": alarm} for alarm in alarms]
        if self.trigger in UNATTENDED and (line := pinned_line(self.workspace)):
            message = f"as_of is pinned, so every scheduled run plans the same day. Remove line {line} of runout.toml."
            problems.append({"code": "pinned_as_of", "message": message, "file": "runout.toml", "line": line})
        self.runner.gather_problems(self.stages)
        rows = pd.DataFrame(problems).assign(severity="warning", unplanned=False, step=AUDIT)
        writing.append(self.runner.db, PROBLEMS, rows)
        verdicts = self.runner.check([PROBLEMS])
        is_held = bool(alarms) and self.trigger in UNATTENDED
        self._has_passed[AUDIT] = not (is_held or any(verdict.faults for verdict in verdicts))
        return Audit(verdicts, alarms)

    def publish(self, dagster_run_id: str) -> Published:
        self._require_passed(self._upstream)
        settings, inputs = self.runner.settings, self._inputs
        record = {
            **asdict(guard.totals(self.runner.db, settings.as_of)),
            "as_of": settings.as_of,
            "trigger": self.trigger,
            "version": __version__,
            "code_version": code_version(),
            "settings": settings.model_dump_json(),
            "settings_hash": settings_hash(settings),
            "input_hashes": json.dumps(inputs.hashes),
            "input_stats": json.dumps(inputs.file_stats),
            "dagster_run_id": dagster_run_id,
        }
        self._stop_work()
        self.runner.db.execute("checkpoint")
        self._disconnect()
        published = publish(
            self.workspace, self._path, lambda db: self._finish(db, record, settings), settings.database_bytes
        )
        self.workspace.failure_note.unlink(missing_ok=True)
        return published

    def close(self) -> None:
        """Keeps the work, that of a failed run too."""
        self._stop_work()
        with suppress(duckdb.Error):  # a database that has failed is not kept
            if self._runner:
                self._runner.db.execute("checkpoint")
            self._disconnect()
            if self._taken:
                kept.keep(self._path, self._taken, self.workspace.kept)
        self._disconnect()
        self._taken = None

    def _finish(self, db: DuckDBPyConnection, record: dict[str, object], settings: Settings) -> None:
        """Turns a copy of the working database into a release."""
        published = [table for stage in self.stages for table in stage.writes if table.is_published]
        for table in published:
            if "first_recommended" in table.sql_types:
                history.carry_first_recommended(db, table.name, self._previous)
        if any(table is ORDER_WARNINGS for table in published):
            identified = f"create temp view identified as select *, {WARNING_ID} as warning_id from {PROBLEMS.name};"
            sql.execute(db, "publish/mark_alarmed_orders", identified)
        writing.create(db, FORMAT)
        writing.append(db, FORMAT, pd.DataFrame({"version": [FORMAT_VERSION]}))
        writing.create(db, RUNS)
        described = described_tables(db)
        writing.describe(db, [table for table in (*published, PROBLEMS, RUNS, FORMAT) if table.name not in described])
        with history.attached(db, self._previous) as tables:
            if tables:
                history.carry_rows(db, RUNS.name)
            run_id = sql.value(db, "select coalesce(max(run_id), 0) + 1 from audit.runs")
            history.keep_history(db, tables, run_id, settings.keep_runs)
            if any(table is NEXT_PERIODS for stage in self.stages for table in stage.writes):
                keep_forecasts(db, tables, settings.as_of, settings.period)
            if any(table is WATCH for table in published):
                compare_use(db, tables, settings.as_of, settings.period)
        keep_decisions(db, self.workspace, run_id, settings.as_of)
        db.execute("drop schema if exists staging cascade; drop schema if exists problems cascade")
        now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        writing.append(db, RUNS, pd.DataFrame([{"run_id": run_id, "published_at": now, **record}]))

    @cached_property
    def _previous(self) -> Path | None:
        return history.previous_release(self.workspace)

    @property
    def _ledger(self) -> kept.Ledger:
        self._taken = self._taken or kept.take(self.workspace.kept, self._path)
        return self._taken

    @property
    def _inputs(self) -> Inputs:
        return Inputs(**self._ledger.notes["inputs"])

    @property
    def _has_passed(self) -> dict[str, bool]:
        """For each stage that is built and not stale."""
        return self._ledger.notes["has_passed"]

    def _open(self, settings: Settings) -> Runner:
        db = connect(self._path, memory_bytes=settings.database_bytes)
        db.execute(f"set checkpoint_threshold = '{16 * _WORTH_WRITING_BYTES}B'")
        self._runner = Runner(db, settings, self.workspace, self._ledger, is_concurrent=True)
        return self._runner

    def _disconnect(self) -> None:
        if runner := self._runner:
            self._runner = None
            runner.db.close()

    def _resume(self) -> Runner:
        """Takes up the plan that an earlier run began, if the inputs and the date are still those."""
        if not self._ledger.notes:
            raise NotReady("The assets upstream have not been materialized.")
        as_of = date.fromisoformat((inputs := self._inputs).as_of)
        if changed := self._changed_files():
            raise NotReady(f"The assets upstream are stale: {', '.join(changed)} changed.")
        settings = load_settings(self.workspace, as_of if inputs.is_dated_by_request else None, inputs.assignments)
        if settings.as_of != as_of:
            raise NotReady("The assets upstream are stale: the date changed.")
        return self._open(settings)

    def _changed_files(self) -> list[str]:
        return fingerprints.changed(self.workspace, self._inputs.hashes, self._inputs.file_stats)

    def _write_out(self) -> None:
        """Compresses what has been built, while a step computes. Left to DuckDB, that would hold a step up."""
        with suppress(FileNotFoundError):
            if Path(f"{self._path}.wal").stat().st_size > _WORTH_WRITING_BYTES:
                self.runner.db.execute("force checkpoint")

    def _stop_work(self) -> None:
        if self._ahead:
            self._ahead.close()
            self._ahead = None

    def _reopen(self, name: str) -> None:
        self._require_passed(self._upstream[name])
        for stage, upstream in self._upstream.items():
            if stage == name or name in upstream:
                self._has_passed.pop(stage, None)

    def _require_passed(self, names: Iterable[str]) -> None:
        _ = self.runner
        if lacking := [name for name in self._upstream if name in names and not self._has_passed.get(name)]:
            raise NotReady(
                f"These stages failed, or have not run since the tables that they read: {', '.join(lacking)}."
            )
