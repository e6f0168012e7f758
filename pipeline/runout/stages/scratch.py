"""Runners on a temporary database, for the commands that publish no plan and leave the workspace alone."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from duckdb import DuckDBPyConnection

from runout.engine import kept
from runout.engine.runner import Runner
from runout.engine.versions import code_version
from runout.settings import Settings
from runout.stages.order_of_work import READ, STAGES
from runout.stages.read.decisions import COPIES as DECISIONS
from runout.stages.read.steps import PROBLEMS as READING_PROBLEMS
from runout.stages.read.tables import FILES, RAW, TYPED, UNREAD
from runout.warehouse import sql, writing
from runout.warehouse.catalog import column_types, tables_in
from runout.warehouse.connection import connect
from runout.warehouse.release import Release
from runout.warehouse.table import Table
from runout.workspace import Workspace

AFTER_READING = STAGES[1:]
KEPT_WITH_RELEASE = {
    table.name: table for stage in STAGES for table in stage.writes if table.name.startswith("catalogue.")
}


@contextmanager
def scratch_runner(workspace: Workspace, settings: Settings, *, reuses: bool = True) -> Iterator[Runner]:
    """With `reuses`, it starts from a copy of the last run's work."""
    with TemporaryDirectory(prefix="runout-") as folder:
        path = Path(folder, "scratch.duckdb")
        ledger = kept.borrow(workspace.kept, path) if reuses else None
        with closing(connect(path, memory_bytes=settings.database_bytes)) as db:
            yield Runner(db, settings, workspace, ledger, is_concurrent=True)


@contextmanager
def replanner(
    release: Release, settings: Settings, items: Sequence[str] | None = None, *, reuses: bool = True
) -> Iterator[Runner]:
    """Ready for `AFTER_READING`, on copies of a release's input rows. The release itself is attached as `published`.

    With `items`, it has only their rows, and the tables in `KEPT_WITH_RELEASE` stand for the rest of the catalogue.
    """
    with _in_memory(settings) if items else scratch_runner(release.workspace, settings, reuses=reuses) as runner:
        db = runner.db
        db.execute(f"attach {sql.literal(str(release.path))} as published (read_only)")
        stored = tables_in(db, "published")
        for table in (FILES, UNREAD, RAW["suppliers"], *TYPED.values(), *(KEPT_WITH_RELEASE.values() if items else ())):
            writing.create(db, table)
            if table.name in stored:
                _copy(db, table, f"published.{table.name}", items if "item" in table.sql_types else None)
        writing.create(db, READING_PROBLEMS)
        _copy(db, READING_PROBLEMS, f"(from published.audit.problems where step = '{READ.name}')", items)
        for name, table in DECISIONS.items():
            writing.create(db, table)
            if f"history.{name}" in stored:
                _copy(db, table, f"published.history.{name}", items)
        runner.forget(table.name for table in READ.writes)
        yield runner


def touched_by(release: Release, items: Sequence[str], suppliers: Sequence[str] = ()) -> list[str] | None:
    """The items to plan again after a change to these, or None if that takes the whole catalogue.

    It does under a budget, which all items share, and for a release whose models were made by other code.
    `suppliers` are any that the change gives them.
    """
    made_by = sql.value(release.db, "select code_version from audit.runs order by run_id desc limit 1")
    settings = release.settings()
    if made_by != code_version() or settings.budget.governs or {"replaced_by", "like_item"} & {*settings.defaults}:
        return None
    if "supplier" in settings.defaults and sql.value(release.db, "select count(min_order_value) from clean.suppliers"):
        return None
    found = sql.execute(release.db, "publish/touched_items", items=list(items), suppliers=list(suppliers))
    return [item for (item,) in found.fetchall()]


@contextmanager
def _in_memory(settings: Settings) -> Iterator[Runner]:
    with closing(connect(None, memory_bytes=settings.database_bytes)) as db:
        yield Runner(db, settings, is_concurrent=True)


def _copy(db: DuckDBPyConnection, table: Table, source: str, items: Sequence[str] | None) -> None:
    """A column that the release lacks stays NULL."""
    columns = ", ".join(sql.quoted(name) for name in column_types(db, source) if name in table.sql_types)
    query = f"insert into {table.name} by name select {columns} from {source}"
    if items is None:
        db.execute(query)
    else:  # an assembly keeps all the lines of its bill, as a site's own bill replaces a common one whole
        subject = "parent" if "parent" in table.sql_types else "item"
        db.execute(f"{query} where {subject} is null or {subject} in (select unnest($items))", {"items": items})
