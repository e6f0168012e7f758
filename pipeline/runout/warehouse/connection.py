"""Opens DuckDB files in one way everywhere."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from runout.warehouse import sql

_QUIET = "set enable_progress_bar = false"
_STORAGE_VERSION = "v1.0.0"
_DRAFT = "draft"
_GROUP_ROWS = 20_480


def connect(path: Path | None, *, read_only: bool = False, memory_bytes: int | None = None) -> DuckDBPyConnection:
    """Never downloads an extension, and writes files that DuckDB 1.1 and later can read. No path: in memory."""
    # Only what follows `set` may differ between connections: DuckDB refuses to share a file across configurations.
    config: dict[str, str | bool | int | float | list[str]] = {"storage_compatibility_version": _STORAGE_VERSION}
    db = duckdb.connect(str(path or ":memory:"), read_only=read_only, config={} if read_only else config)
    db.execute("set autoinstall_known_extensions = false; set autoload_known_extensions = false")
    db.execute(_QUIET)
    if not read_only:
        # Every file written is private until it is whole: publishing syncs a release, and a hash guards kept work.
        db.execute("set fsync_mode = 'none'")
    if memory_bytes:
        db.execute(f"set memory_limit = {sql.literal(f'{memory_bytes}B')}")
    return db


def connect_to_draft(path: Path, memory_bytes: int | None) -> DuckDBPyConnection:
    """For a plan that is being written. Its rows are stored in small groups, which only an attached file can be told.

    One thread scans or compresses a group, and at DuckDB's own 122,880 rows most catalogues would be one.
    """
    with ExitStack() as on_failure:
        db = on_failure.enter_context(connect(None, memory_bytes=memory_bytes))
        options = f"storage_version '{_STORAGE_VERSION}', row_group_size {_GROUP_ROWS}"
        db.execute(f"set temp_directory = {sql.literal(f'{path}.tmp')}")
        db.execute(f"attach {sql.literal(str(path))} as {_DRAFT} ({options}); use {_DRAFT}")
        on_failure.pop_all()
    return db


def another(db: DuckDBPyConnection) -> DuckDBPyConnection:
    """A second connection to the same database, for a thread of its own. It asks `db` nothing: that may be busy."""
    own = db.cursor().execute(_QUIET)
    if sql.value(own, f"select 1 from duckdb_databases() where database_name = '{_DRAFT}'"):
        own.execute(f"use {_DRAFT}")
    return own


@contextmanager
def unoptimised(db: DuckDBPyConnection) -> Iterator[None]:
    """For a few rows. `pragma disable_optimizer` would also make each running total take quadratic time."""
    every = sql.value(db, "select string_agg(name, ',') from duckdb_optimizers()")
    db.execute(f"set disabled_optimizers = {sql.literal(every)}")
    try:
        yield
    finally:
        db.execute("reset disabled_optimizers")


def discard(path: Path) -> None:
    """Removes a database with its log, which DuckDB would otherwise replay into the next file of that name."""
    path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
    path.unlink(missing_ok=True)
