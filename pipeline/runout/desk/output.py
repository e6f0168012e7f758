"""Writes a file for the user: whole or not at all, and never over an input or the plan."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from runout.drafts import drafting
from runout.errors import UnusableInput
from runout.workspace import Workspace

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(workspace: Workspace, target: Path) -> Iterator[Path]:
    """Gives the path of a draft, which takes the place of `target` once the block has ended without an error."""
    path = target.expanduser().resolve()
    _refuse_own_files(workspace, path)
    if not path.parent.is_dir():
        raise UnusableInput(f"{target} can't be written: there is no folder {path.parent}. Make it first.")
    try:
        with drafting(path) as draft:
            yield draft
    except OSError as error:
        remedy = "Free some space" if error.errno in _NO_ROOM else "Close it if it is open"
        raise UnusableInput(
            f"{target} can't be written: {error.strerror or error}. {remedy}, or choose another place."
        ) from None


def make_folder(workspace: Workspace, target: Path) -> None:
    """For several such files. It may be there already."""
    path = target.expanduser().resolve()
    _refuse_own_files(workspace, path)
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise UnusableInput(f"The folder {target} can't be made: {error.strerror}. Choose another place.") from None


def _refuse_own_files(workspace: Workspace, path: Path) -> None:
    inputs = (workspace.data, workspace.settings_file, *workspace.data.rglob("*"))  # some may be links to elsewhere
    if any(path.is_relative_to(own.resolve()) for own in inputs):
        raise UnusableInput(f"{path} is among the inputs, which Runout never changes. Write outside data/.")
    plan = (workspace.warehouse, workspace.decisions, workspace.releases, workspace.private, workspace.dagster_home)
    if any(path.is_relative_to(own.resolve()) for own in plan):
        raise UnusableInput(f"{path} is where Runout keeps its plans. Choose another place.")
