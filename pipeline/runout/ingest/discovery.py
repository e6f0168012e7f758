"""Which files a run reads, and what their names say."""

import re
from pathlib import Path, PurePosixPath

from runout.inputs import KINDS
from runout.workspace import Workspace

# What Office, browsers, databases and file managers leave beside real files.
_CLUTTER_PREFIXES = (".", "~$", "__macosx")
_CLUTTER_SUFFIXES = (
    *("~", ".tmp", ".part", ".partial", ".crdownload", ".filepart", ".lock", ".swp", "zone.identifier"),
    *("-wal", "-shm", "-journal", ".wal"),
)
_CLUTTER_NAMES = ("thumbs.db", "desktop.ini")


def input_files(workspace: Workspace) -> list[Path]:
    """The files under data/, in order of name, less hidden files, lock files and unfinished downloads."""
    found = (path for path in workspace.data.rglob("*") if not path.is_dir())
    return sorted(path for path in found if not any(map(_is_clutter, path.relative_to(workspace.data).parts)))


def _is_clutter(name: str) -> bool:
    name = name.casefold()
    return name.startswith(_CLUTTER_PREFIXES) or name.endswith(_CLUTTER_SUFFIXES) or name in _CLUTTER_NAMES


def kind_in_name(name: str) -> str | None:
    """The longest kind that starts the name of a file, a folder or a sheet."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    return max((kind for kind in KINDS if letters.startswith(kind)), key=len, default=None)


def kind_of_file(file: str) -> str | None:
    """By its own name, or else by a folder that is named exactly after a kind, as in demand/2025.csv."""
    path = PurePosixPath(file)
    return kind_in_name(path.name) or (path.parent.name.casefold() if path.parent.name.casefold() in KINDS else None)
