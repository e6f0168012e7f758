"""The one loop that runs steps and their blocking checks, for plan, check, whatif and backtest."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event

from duckdb import DuckDBPyConnection

from runout.engine.ahead import WorkAhead
from runout.engine.context import StepContext
from runout.engine.kept import Ledger
from runout.engine.step import Stage, Step, clock_parameters
from runout.engine.versions import Contents, contents_of, digest
from runout.settings import Settings
from runout.shards import thread_count
from runout.warehouse import checks, sql, writing
from runout.warehouse.catalog import tables_in
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.table import Table
from runout.warehouse.verdicts import Verdict, require_passed
from runout.workspace import Workspace

_LANES = 2


@dataclass
class Runner:
    """With a ledger, a step or a check is skipped if all that it can read is as it was when it last ran."""

    db: DuckDBPyConnection
    settings: Settings
    workspace: Workspace | None = None
    ledger: Ledger | None = None
    reused: set[str] = field(default_factory=set)
    """The tables that were kept from an earlier run."""
    is_concurrent: bool = False
    """Whether steps may run side by side. Each then has a connection of its own, without the settings of `db`."""
    stopping: Event | None = None

    @property
    def lanes(self) -> int:
        """None with a cluster, as only the caller's thread can be woken from waiting for one."""
        is_local = not self.settings.cluster.is_set
        return _LANES if self.is_concurrent and is_local and thread_count(self.settings) > 1 else 0

    def run(self, stages: Sequence[Stage]) -> None:
        """Stops at the first stage that fails a check. The problems found end up in audit.problems."""
        with closing(WorkAhead(self, stages)) as ahead:
            for stage in stages:
                require_passed(ahead.finish(stage))
        self.gather_problems(stages)

    def check(self, tables: Iterable[Table], *, afresh: bool = False) -> list[Verdict]:
        return [
            self._verdict(table, name, afresh)
            for table in tables
            if table.is_published
            for name in checks.checks_of(table)
        ]

    def gather_problems(self, stages: Sequence[Stage]) -> None:
        """Makes audit.problems, from what the steps of these stages have reported."""
        self.forget([PROBLEMS.name])
        writing.create(self.db, PROBLEMS)
        built = tables_in(self.db)
        selects = [
            f"select *, {sql.literal(stage.name)} as step from {step.problems.name}"
            for stage in stages
            for step in stage.steps
            if step.problems and step.problems.name in built
        ]
        if selects:
            self.db.execute(f"insert into {PROBLEMS.name} by name {' union all '.join(selects)}")

    def contents(self, table: str) -> Contents:
        known = self.ledger.contents if self.ledger else {}
        if table not in known:
            known[table] = contents_of(self.db, table)
        return Contents(*known[table])

    def forget(self, tables: Iterable[str]) -> None:
        """For whoever changes a table outside its step."""
        for table in tables:
            self.reused.discard(table)
            if self.ledger:
                self.ledger.contents.pop(table, None)

    def build_step(self, step: Step) -> None:
        context = StepContext.of(step, self.db, self.settings, self.workspace, self.stopping)
        if self.ledger:
            self._build_unless_kept(context, self.ledger)
        else:
            self._build(context)

    def _build_unless_kept(self, context: StepContext, ledger: Ledger) -> None:
        step = context.step
        settings = context.settings.model_dump(mode="json", include=set(step.settings))
        key = digest(settings, context.arguments, [self.contents(table) for table in step.inputs])
        if ledger.keys.get(step.name) == key and not step.reads_files:
            self.reused.update(step.outputs)
            return
        ledger.keys.pop(step.name, None)
        before = {name: ledger.contents[name] for name in step.outputs if name in ledger.contents}
        has_worked = self._build(context)
        for table in step.writes:
            if (name := table.name) in context.untouched and name in before:
                ledger.contents[name] = before[name]
            else:
                ledger.contents[name] = (
                    contents_of(self.db, name, table.sql_types) if has_worked else Contents.empty(name)
                )
        ledger.keys[step.name] = key

    def _build(self, context: StepContext) -> bool:
        """False if the step had nothing to work on."""
        step = context.step
        self.forget(step.outputs)
        for table in step.writes:
            writing.create(self.db, table, if_missing=step.reads_files)
        if step.only_if and all(map(self._is_empty, step.only_if)):
            return False
        step.build(context)
        self.reused.update(context.untouched)
        return True

    def _is_empty(self, table: str) -> bool:
        return not (self.contents(table).rows if self.ledger else sql.value(self.db, f"select 1 from {table} limit 1"))

    def _verdict(self, table: Table, name: str, afresh: bool) -> Verdict:
        parameters = clock_parameters(self.settings)
        if self.ledger is None:
            return checks.verdict(self.db, table, name, parameters)
        text, title = checks.statement_of(table, name), f"{table.name} {name}"
        key = digest(
            [self.contents(read) for read in sorted({table.name, *sql.tables_named(text)})],
            [parameters[named] for named in sorted(sql.parameters_named(text))],
        )
        if self.ledger.checks.get(title) == key and not afresh:
            return Verdict(table.name, name)
        found = checks.verdict(self.db, table, name, parameters)
        self.ledger.checks[title] = "" if found.faults else key
        return found
