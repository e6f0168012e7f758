"""Builds stages ahead of whoever asks for them, with steps and checks side by side as their tables allow."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from threading import Event
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from runout.engine.lanes import Lanes, Task
from runout.engine.step import Stage, Step
from runout.warehouse import writing
from runout.warehouse.catalog import described_tables
from runout.warehouse.checks import check_inputs
from runout.warehouse.table import Table
from runout.warehouse.verdicts import Verdict, require_passed

if TYPE_CHECKING:
    from runout.engine.runner import Runner


class WorkAhead:
    """Nothing is built on an earlier stage's table until that has passed its checks.

    Errors come out stage by stage and step by step, as they would if one thing were done at a time.
    """

    def __init__(self, runner: "Runner", stages: Sequence[Stage], *, is_for_release: bool = False) -> None:
        stopping = Event()
        self._runner = replace(runner, stopping=stopping)
        self._builds: dict[str, list[Task]] = {}
        self._checks: dict[str, list[Task]] = {}
        self._writers: dict[str, Task] = {}
        self._guards: dict[str, set[Task]] = {}
        """For each table, the checks of those tables of its stage that it is, or is made from."""
        for stage in stages:
            self._add(stage)
        writing.create_schemas(runner.db, (table for stage in stages for table in stage.writes))
        tasks = [task for stage in stages for task in (*self._builds[stage.name], *self._checks[stage.name])]
        if is_for_release:  # nobody waits for these: they fill idle moments, and publishing does the rest
            described = described_tables(runner.db)
            tasks += [
                Task(partial(writing.describe, tables=[table]), self._writers_of([table.name]))
                for stage in stages
                for table in stage.writes
                if table.is_published and table.name not in described
            ]
        if runner.settings.sources:  # only this thread can be woken from waiting for a database
            for step in (step for stage in stages for step in stage.steps if step.reads_files):
                reading = self._writers[step.outputs[0]]
                reading.run(runner.db)
                reading.outcome.result()
        self._lanes = Lanes(runner.db, tasks, runner.lanes, stopping)

    def has(self, stage: Stage) -> bool:
        return stage.name in self._builds

    def finish(self, stage: Stage) -> list[Verdict]:
        """Waits for the stage's steps and checks."""
        for task in self._builds.pop(stage.name):
            self._lanes.result(task)
        return [verdict for task in self._checks.pop(stage.name) for verdict in self._lanes.result(task)]

    def close(self) -> None:
        self._lanes.close()

    def _add(self, stage: Stage) -> None:
        builds = self._builds[stage.name] = []
        made_from: dict[str, set[str]] = {}
        for step in stage.steps:
            guards = set().union(*(self._guards.get(name, ()) for name in step.inputs))
            builds.append(Task(partial(self._build, step, guards), guards | self._writers_of(step.inputs)))
            self._writers |= dict.fromkeys(step.outputs, builds[-1])
            sources = set().union(*(made_from.get(name, ()) for name in step.inputs))
            made_from |= {name: {name, *sources} for name in step.outputs}
        checks = {
            table.name: Task(partial(self._check, table), self._writers_of([table.name, *check_inputs(table)]))
            for table in stage.writes
            if table.is_published
        }
        self._checks[stage.name] = list(checks.values())
        self._guards |= {
            name: {checks[each] for each in sources & checks.keys()} for name, sources in made_from.items()
        }

    def _writers_of(self, tables: Sequence[str]) -> set[Task]:
        return {self._writers[name] for name in tables if name in self._writers}

    def _build(self, step: Step, guards: set[Task], db: DuckDBPyConnection) -> None:
        require_passed([verdict for guard in guards for verdict in guard.outcome.result()])
        replace(self._runner, db=db).build_step(step)

    def _check(self, table: Table, db: DuckDBPyConnection) -> list[Verdict]:
        return replace(self._runner, db=db).check([table])
