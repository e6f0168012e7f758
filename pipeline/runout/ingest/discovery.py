"""Which files a run reads, and what their names say."""

import re
from datetime import date
from pathlib import Path, PurePosixPath

from runout.inputs import KINDS
from runout.workspace import Workspace

# What Office, browsers, sync tools and file managers leave beside real files.
_CLUTTER_PREFIXES = (".", "~$", "__macosx")
_CLUTTER_SUFFIXES = ("~", ".tmp", ".part", ".partial", ".crdownload", ".filepart", ".lock", ".swp", "zone.identifier")
_CLUTTER_NAMES = ("thumbs.db", "desktop.ini")


def input_files(workspace: Workspace) -> list[Path]:
    """The files under data/, in order of name, less hidden files, lock files and unfinished downloads."""
    found = (path for path in workspace.data.rglob("*") if not path.is_dir())
    return sorted(path for path in found if not any(map(_is_clutter, path.relative_to(workspace.data).parts)))


def _is_clutter(name: str) -> bool:
    name = name.casefold()
    return name.startswith(_CLUTTER_PREFIXES) or name.endswith(_CLUTTER_SUFFIXES) or name in _CLUTTER_NAMES


def kind_in_name(file: str) -> str | None:
    """The longest kind that starts the name."""
    name = PurePosixPath(file).name.casefold().lstrip()
    return max((kind for kind in KINDS if name.startswith(kind)), key=len, default=None)


def date_in_name(file: str) -> date | None:
    found = re.search(r"(?<!\d)(\d{4})-(\d\d)-(\d\d)", PurePosixPath(file).name)
    return date(*map(int, found.groups())) if found else None
