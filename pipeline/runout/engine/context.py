"""All that a step is given: the tables and settings that it declares, and no others."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Self, cast

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from runout.engine.step import Step
from runout.settings import Settings
from runout.warehouse import sql, writing
from runout.warehouse.table import Table
from runout.workspace import Workspace

_OPERATING = ("threads", "cluster", "memory_limit")
"""Settings that decide where work runs, and never its result."""
_CHANGED = re.compile(r"\b(?:insert into|delete from|update|table(?: if (?:not )?exists)?) +(\w+\.\w+)", re.IGNORECASE)


class UndeclaredAccess(Exception):
    """A step's code and its declaration disagree, so its lineage and its cache key would be false."""


class Stopped(Exception):
    """The run has failed elsewhere, or was interrupted, so nobody is waiting for this step."""


@dataclass(frozen=True)
class _Fence:
    """A connection that refuses any statement on a table that the step does not declare."""

    _db: DuckDBPyConnection
    _step: Step
    _stopping: Event | None

    def execute(self, query: str, parameters: Any = None) -> DuckDBPyConnection:
        self._vet(query, parameters)
        return self._db.execute(query, parameters)

    def sql(self, query: str) -> DuckDBPyRelation:
        self._vet(query)
        return self._db.sql(query)

    def _vet(self, query: str, parameters: Any = None) -> None:
        if self._stopping and self._stopping.is_set():
            raise Stopped
        named = set(sql.tables_named(query))
        if "query_table" in query and parameters:
            values = parameters.values() if isinstance(parameters, Mapping) else parameters
            named |= {table for value in values if isinstance(value, str) for table in sql.tables_named(value)}
        if strays := named - {*self._step.inputs, *self._step.outputs}:
            raise UndeclaredAccess(f"The step {self._step.name} does not declare that it reads {min(strays)}.")
        if strays := named.intersection(_CHANGED.findall(query)) - set(self._step.outputs):
            raise UndeclaredAccess(f"The step {self._step.name} does not declare that it writes {min(strays)}.")

    def register(self, name: str, rows: object) -> None:
        self._db.register(name, rows)

    def unregister(self, name: str) -> None:
        self._db.unregister(name)


@dataclass(frozen=True)
class StepContext:
    step: Step
    db: DuckDBPyConnection
    settings: Settings
    """Asking it for a setting that the step does not declare raises AttributeError."""
    arguments: Mapping[str, object]
    workspace: Workspace | None
    """Only for a step that reads files."""
    stopping: Event | None
    """For a step that runs steps of its own."""
    untouched: set[str] = field(default_factory=set)
    """Such a step lists here the tables that it left as they were."""

    @classmethod
    def of(
        cls, step: Step, db: DuckDBPyConnection, settings: Settings, workspace: Workspace | None, stopping: Event | None
    ) -> Self:
        if step.is_dated_by_period:
            settings = settings.model_copy(update={"as_of": settings.clock.period_starts(0).item()})
        declared = settings.model_copy()
        for name in Settings.model_fields.keys() - {*step.settings, *_OPERATING}:
            del declared.__dict__[name]
        fenced = cast(DuckDBPyConnection, _Fence(db, step, stopping))
        return cls(step, fenced, declared, step.arguments(settings), workspace if step.reads_files else None, stopping)

    def execute(self, statement: str, into: str = "", /, **parameters: object) -> DuckDBPyConnection:
        if statement not in self.step.statements:
            raise UndeclaredAccess(f"The step {self.step.name} does not declare that it runs sql/{statement}.sql.")
        return sql.execute(self.db, statement, into, **self.arguments, **parameters)

    def insert(self, table: Table, statement: str, /, **parameters: object) -> int:
        """Adds the rows of a SELECT, and counts them."""
        return int(self.execute(statement, f"insert into {table.name} by name", **parameters).fetchall()[0][0])

    def append(self, table: Table, rows: pd.DataFrame | pa.Table) -> None:
        writing.append(self.db, table, rows)

    def report(self, problems: pd.DataFrame) -> None:
        """Adds rows for audit.problems. The step writes `problems_of` its name."""
        if self.step.problems is None:
            raise UndeclaredAccess(f"The step {self.step.name} does not declare that it reports problems.")
        self.append(self.step.problems, problems)
