"""A workspace's .dagster/: made on first use, and set aside and remade when it is damaged."""

import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from dagster import DagsterInstance
from sqlalchemy.exc import DBAPIError, NoSuchTableError

from runout.errors import UnusableInput
from runout.warehouse.lock import exclusive
from runout.warehouse.sql import bundled
from runout.workspace import Workspace

_SETTINGS = "dagster.yaml"
_READ_AS_URL = re.compile(r"\?|%[0-9a-fA-F]{2}")
# Any other code, such as that of a full disk or a busy file, says nothing against the file. ERROR is a missing table.
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class _Damaged(Exception):
    """Says which file, and how."""


def open_instance(
    workspace: Workspace, on_damage: Callable[[str], object] = print, lock: AbstractContextManager[None] | None = None
) -> DagsterInstance:
    """Only making the folder needs the workspace's lock, so a sound one opens while a plan is running."""
    home = workspace.dagster_home
    if found := _READ_AS_URL.search(str(home.absolute())):
        raise UnusableInput(f"Dagster can't keep records in a path with {found[0]!r}. Rename or move {workspace.root}.")
    if home.exists():
        try:
            return _opened(home)
        except _Damaged:
            pass
    with lock or exclusive(workspace):
        try:
            if home.exists() or home.is_symlink():
                return _opened(home)  # another process may have made it meanwhile
        except _Damaged as damage:
            aside = home.rename(home.with_name(f"{home.name}-damaged-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}"))
            on_damage(
                f"{home} was damaged ({damage}). It is now {aside.name}, which you can delete, and a new one was made. "
                "No plan is lost. Dagster's list of runs starts afresh, with its settings and switches as on first use."
            )
        _make(home, draft=workspace.private / "dagster")
        return _opened(home)


def _make(home: Path, draft: Path) -> None:
    """Made aside, because Dagster can't mend databases whose making was cut short."""
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    _opened(draft).dispose()
    draft.rename(home)


def _opened(home: Path) -> DagsterInstance:
    if not home.is_dir():
        raise _Damaged("it is not a folder")
    if not (home / _SETTINGS).exists():
        shutil.copyfile(bundled(_SETTINGS), home / _SETTINGS)
    for database in sorted(home.rglob("*.db")):
        with _blaming(database.relative_to(home).as_posix()):
            _check(database)
    with _blaming(_SETTINGS):
        instance = DagsterInstance.local_temp(str(home))  # despite its name, the lasting instance in that folder
        _ = instance.compute_log_manager, instance.schedule_storage
        instance.get_run_records(limit=1)
        instance.get_asset_keys(limit=1)
    return instance


def _check(database: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{database.as_uri()}?mode=rw", uri=True, timeout=30)) as db:
            (verdict,) = db.execute("pragma quick_check(1)").fetchone()
    except sqlite3.OperationalError:
        if not database.exists():  # a run has just pruned it
            return
        raise
    if verdict != "ok":
        raise ValueError(verdict.splitlines()[-1])


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Anything that goes wrong is the file's fault, unless it is the machine's or a database server's."""
    try:
        yield
    except (FileExistsError, NotADirectoryError, IsADirectoryError) as error:
        raise _Damaged(error) from error
    except (OSError, MemoryError):
        raise
    except (DBAPIError, sqlite3.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        if getattr(cause, "sqlite_errorcode", 0) & 0xFF not in _DAMAGE_CODES:
            raise
        raise _Damaged(f"{name}: {cause}" if cause is error else cause) from error
    except NoSuchTableError as error:
        raise _Damaged(f"no such table: {error}") from error
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        raise _Damaged(f"{name}: {first_line}") from error
