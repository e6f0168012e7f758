"""Makes a database the published plan, so that a reader sees the old one or the new one, whole.

A release is a file that never changes. Publishing only moves two pointers: releases/CURRENT, and the link
warehouse.duckdb. Replacing the file itself would let DuckDB replay a stray log into it, or serve cached old data.
"""

import os
import re
import secrets
import shutil
import stat
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from runout.errors import UnusableInput
from runout.warehouse.connection import connect_to_draft
from runout.warehouse.release import POINTER, current_path, open_release
from runout.workspace import Workspace

_RELEASE_NAME = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")


@dataclass(frozen=True)
class Published:
    path: Path
    warning: str | None = None


def publish(
    workspace: Workspace,
    source: Path,
    finish: Callable[[DuckDBPyConnection], None],
    memory_bytes: int | None = None,
    *,
    is_new_plan: bool = True,
) -> Published:
    """Publishes a copy of the closed database `source`, once `finish` has amended it. The caller holds the lock.

    A copy that only adds to the newest plan is no new plan, so the plan before that one stays.
    """
    folder = workspace.releases / f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
    path = folder / workspace.warehouse.name
    _prune(workspace, spared=set() if is_new_plan else _earlier_plans(workspace, source))
    try:
        folder.mkdir(parents=True)
        shutil.copyfile(source, path)
        with closing(connect_to_draft(path, memory_bytes)) as db:
            finish(db)
            db.execute("checkpoint")
        _sync(path)
        path.chmod(stat.S_IMODE(path.stat().st_mode) & 0o444)
        _sync(folder)
        draft = _write_pointer(workspace, folder.name)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    draft.replace(workspace.releases / POINTER)
    _sync(workspace.releases)
    return Published(path, _link(workspace, path))


def _write_pointer(workspace: Workspace, name: str) -> Path:
    draft = workspace.releases / f"{POINTER}.new"
    draft.write_text(f"{name}\n", encoding="utf-8")
    _sync(draft)
    return draft


def _link(workspace: Workspace, path: Path) -> str | None:
    """Points warehouse.duckdb at the release, or makes it a copy where links are refused. Returns any warning."""
    draft = workspace.root / ".warehouse.new"
    try:
        draft.unlink(missing_ok=True)
        try:
            draft.symlink_to(path.relative_to(workspace.root))
        except OSError:
            shutil.copyfile(path, draft)
            _sync(draft)
        workspace.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        draft.replace(workspace.warehouse)
        _sync(workspace.root)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        return f"warehouse.duckdb still holds the old plan ({error.strerror}). The new one is {path}."
    return None


def _releases(workspace: Workspace) -> list[Path]:
    return [folder for folder in workspace.releases.glob("*") if _RELEASE_NAME.fullmatch(folder.name)]


def _earlier_plans(workspace: Workspace, newest: Path) -> set[str]:
    """The releases of runs before that of `newest`, and any that can't be opened to tell. The next plan clears them."""
    with open_release(workspace, newest) as release:
        newest_run = release.run_id
    earlier = set()
    for folder in _releases(workspace):
        with suppress(UnusableInput), open_release(workspace, folder / workspace.warehouse.name) as release:
            if release.run_id >= newest_run:
                continue
        earlier.add(folder.name)
    return earlier


def _prune(workspace: Workspace, spared: set[str]) -> None:
    """Removes the releases that no pointer names, killed runs' among them. A reader may be opening the one named."""
    current = current_path(workspace)
    kept = {*spared, workspace.warehouse.resolve().parent.name, current and current.parent.name}
    for release in _releases(workspace):
        if release.name not in kept:
            if os.name == "nt":  # Windows deletes no read-only file, nor an open one, which waits for the next time
                with suppress(OSError):
                    (release / workspace.warehouse.name).chmod(stat.S_IWRITE)
            shutil.rmtree(release, ignore_errors=True)


def _sync(path: Path) -> None:
    if path.is_dir() and os.name == "nt":  # Windows can't open a folder
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
