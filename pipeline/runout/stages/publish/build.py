"""One plan in the making, from the first stage to its release.

Its database outlives a run, so that a later one can reuse its tables, or redo some stages only. The ledger notes the
inputs that it was begun with and the stages that have passed their checks since, and so it refuses to build on, or
publish, a stale or failed table.
"""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from functools import cached_property, partial
from itertools import takewhile
from pathlib import Path

import duckdb
import pandas as pd

from runout import __version__, fingerprints, machine
from runout.engine import kept
from runout.engine.ahead import WorkAhead
from runout.engine.graph import upstream_stages
from runout.engine.runner import Runner
from runout.engine.step import Stage
from runout.engine.versions import code_version
from runout.errors import RunoutError
from runout.notices import note_newer_plan
from runout.settings import Settings
from runout.settings.loading import load_settings, pinned_line, settings_hash
from runout.stages.publish import guard
from runout.stages.publish.finishing import finish_release
from runout.stages.publish.measuring import measure
from runout.stages.publish.messages import UNATTENDED, Audit, Inputs, Measures, NotReady, Trigger
from runout.warehouse import history, writing
from runout.warehouse.connection import connect_to_draft
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.publishing import Published, publish
from runout.warehouse.release import current_path
from runout.warehouse.verdicts import Verdict
from runout.workspace import Workspace

AUDIT = "audit"
_WORTH_WRITING_BYTES = 16_000_000
_WORTH_A_THREAD_BYTES = 100_000


class PlanBuild:
    """Whoever uses it holds the workspace's lock, and closes it.

    Dagster's assets may call it from another process. So they use only methods, which take and give plain values.
    """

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
            machine.raise_if_interrupted(error)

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

    def settings(self) -> Settings:
        return self.runner.settings

    def build(self, name: str, then: Iterable[str] = ()) -> list[Verdict]:
        """Runs the stage and its checks. The stages that rest on it are stale from here on.

        Work begins on the stages that will be asked for `then`, and goes on while the caller records this one.
        """
        stage = self._stage(name)
        self._reopen(name)
        if not (self._ahead and self._ahead.has(stage)):
            self._stop_work()
            stale = [self._stage(later) for later in takewhile(lambda later: name in self._upstream[later], then)]
            self._ahead = WorkAhead(self.runner, [stage, *stale], is_for_release=True)
        if stage.is_computing:
            self._write_out()
        verdicts = self._ahead.finish(stage)
        if any(step.reads_files for step in stage.steps) and (changed := self._changed_files()):
            raise RunoutError(f"{', '.join(changed)} changed while being read. Plan again once the export is complete.")
        self._has_passed[name] = not any(verdict.faults for verdict in verdicts)
        return verdicts

    def check(self, name: str) -> list[Verdict]:
        """Checks tables that are built already."""
        runner = self.runner
        if name not in self._has_passed:
            raise NotReady("There is nothing to check: the last run stopped before it had built these tables.")
        return runner.check(self._stage(name).writes, afresh=True)

    def measure(self, tables: Sequence[str]) -> Measures:
        return measure(self.runner, tables)

    def audit(self) -> Audit:
        """Makes and checks audit.problems, with those of the run as a whole. An alarm stops an unattended run."""
        self._reopen(AUDIT)
        self._stop_work()
        settings, is_unattended = self.runner.settings, self.trigger in UNATTENDED
        alarms = guard.alarms(self.runner.db, settings, settings_hash(settings), self._previous)
        problems: list[dict[str, object]] = [{"code": guard.CODE, "message": alarm} for alarm in alarms]
        if is_unattended and (line := pinned_line(self.workspace)):
            message = f"as_of is pinned, so every scheduled run plans the same day. Remove line {line} of runout.toml."
            problems.append({"code": "pinned_as_of", "message": message, "file": "runout.toml", "line": line})
        self.runner.gather_problems(self.stages)
        rows = pd.DataFrame(problems).assign(severity="warning", unplanned=False, step=AUDIT)
        writing.append(self.runner.db, PROBLEMS, rows)
        verdicts = self.runner.check([PROBLEMS])
        is_held = bool(alarms) and is_unattended
        self._has_passed[AUDIT] = not (is_held or any(verdict.faults for verdict in verdicts))
        return Audit(verdicts, alarms, is_unattended)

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
        built = [table for stage in self.stages for table in stage.writes]
        finish = partial(finish_release, self.workspace, settings, built, self._previous, record)
        before = current_path(self.workspace)
        try:
            return publish(self.workspace, self._path, finish, settings.database_bytes)
        finally:  # a run may be stopped just after the pointer has moved
            if current_path(self.workspace) != before:
                note_newer_plan(self.workspace)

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

    def _stage(self, name: str) -> Stage:
        return next(stage for stage in self.stages if stage.name == name)

    def _open(self, settings: Settings) -> Runner:
        db = connect_to_draft(self._path, settings.database_bytes)
        db.execute(f"set checkpoint_threshold = '{16 * _WORTH_WRITING_BYTES}B'")
        if not settings.sources and fingerprints.total_bytes(self._inputs.file_stats) < _WORTH_A_THREAD_BYTES:
            db.execute("set threads = 1")  # handing a few rows from thread to thread takes a quarter longer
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
