"""A step builds tables from tables. Its one declaration is its lineage, its place in the order, and its cache key."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from runout.settings import Settings
from runout.warehouse import sql
from runout.warehouse.problems import SCHEMA as PROBLEM_SCHEMA
from runout.warehouse.problems import problems_of
from runout.warehouse.table import Table

if TYPE_CHECKING:
    from runout.engine.context import StepContext

Parameters = Callable[[Settings], Mapping[str, object]]


def clock_parameters(settings: Settings) -> dict[str, object]:
    """What any SQL file may name."""
    clock = settings.clock
    return {"as_of": clock.as_of, "period": clock.period, "review": clock.review, "review_days": clock.review_days}


@dataclass(frozen=True)
class Step:
    name: str
    build: Callable[["StepContext"], None]
    """Fills the tables in `writes`, which it finds empty."""
    writes: tuple[Table, ...]
    statements: tuple[str, ...] = ()
    """The files under sql/ that it runs. It reads the tables, and depends on the parameters, that they name."""
    reads: tuple[str, ...] = ()
    """Any other tables that it reads."""
    settings: tuple[str, ...] = ()
    """The settings that its Python uses."""
    parameters: Parameters = clock_parameters
    only_if: tuple[str, ...] = ()
    """If all of these tables are empty, so are its own. That spares a small run the planning of idle queries."""
    is_dated_by_period: bool = False
    """Its as_of is the first day of the period, so that its result holds for all of the period's nights."""
    reads_files: bool = False
    """It gets the workspace, always runs, and finds its tables as it left them, so it can keep work file by file."""

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        named = {table for name in self.statements for table in sql.tables_named(sql.statement(name))}
        return tuple(sorted({*named, *self.reads, *self.only_if} - set(self.outputs)))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(table.name for table in self.writes)

    @property
    def problems(self) -> Table | None:
        return next((table for table in self.writes if table.name.startswith(f"{PROBLEM_SCHEMA}.")), None)

    def arguments(self, settings: Settings) -> dict[str, object]:
        """The values of the parameters that its statements name."""
        named = self._parameters_named
        return {name: value for name, value in self.parameters(settings).items() if name in named} if named else {}

    @cached_property
    def _parameters_named(self) -> set[str]:
        return {name for statement in self.statements for name in sql.parameters_named(sql.statement(statement))}


@dataclass(frozen=True)
class Stage:
    """Steps whose tables are checked together, before any later stage builds on them."""

    name: str
    """As audit.problems.step has it."""
    group: str
    """Of its assets in Dagster."""
    doing: str
    """What the progress display says, such as "Fitting distributions"."""
    steps: tuple[Step, ...]
    is_computing: bool = False
    """It begins with long work outside the database, which is then free to write out what it holds."""

    @property
    def writes(self) -> list[Table]:
        return [table for step in self.steps for table in step.writes]


@dataclass(frozen=True)
class Statements:
    """Declares the steps that are one SELECT in a stage's folder under sql/."""

    folder: str
    parameters: Parameters = clock_parameters

    def table(self, table: Table, *, only_if: Iterable[str] = ()) -> Step:
        """From <folder>/<table>.sql, or <folder>/<schema>/<table>.sql for one that is not published."""
        path = table.name.partition(".")[2] if table.is_published else table.name.replace(".", "/")
        statement = f"{self.folder}/{path}"

        def build(context: "StepContext") -> None:
            context.insert(table, statement)

        return Step(table.name, build, (table,), (statement,), parameters=self.parameters, only_if=tuple(only_if))

    def problems(self, name: str, *, only_if: Iterable[str] = ()) -> Step:
        """Rows for audit.problems, from <folder>/problems/<name>.sql."""
        return self.table(problems_of(name), only_if=only_if)
