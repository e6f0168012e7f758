"""What a file's name says of its kind."""

import re
from pathlib import PurePosixPath

from runout.inputs import KINDS


def kind_in_name(name: str) -> str | None:
    """The longest kind that starts the name of a file, a folder or a sheet."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    return max((kind for kind in KINDS if letters.startswith(kind)), key=len, default=None)


def kind_of_file(file: str) -> str | None:
    """By its own name, or else by a folder that is named exactly after a kind, as in demand/2025.csv."""
    path = PurePosixPath(file)
    return kind_in_name(path.name) or (path.parent.name.casefold() if path.parent.name.casefold() in KINDS else None)
