"""Where things are in a planner's folder."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from runout.errors import UnusableInput

DESK_CORRECTIONS = "corrections-desk.csv"
"""The one file in data/ that Runout writes itself."""

# What Office, browsers, databases, Spark and file managers leave beside real files.
_CLUTTER_PREFIXES = (".", "~$", "__macosx", "_started_", "_committed_")
_CLUTTER_SUFFIXES = (
    *("~", ".tmp", ".part", ".partial", ".crdownload", ".filepart", ".lock", ".swp", "zone.identifier"),
    *("-wal", "-shm", "-journal", ".wal"),
)
_CLUTTER_NAMES = ("thumbs.db", "desktop.ini", "_success", "_temporary", "_metadata", "_common_metadata")


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: str | PathLike[str]) -> "Workspace":
        return cls(Path(folder).expanduser().resolve())

    @property
    def settings_file(self) -> Path:
        return self.root / "runout.toml"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def releases(self) -> Path:
        return self.root / "releases"

    @property
    def decisions(self) -> Path:
        """What people have approved, rejected and placed. Nothing can make it again."""
        return self.root / "decisions.sqlite"

    @property
    def private(self) -> Path:
        """The lock and the working database. It can be deleted between runs."""
        return self.root / ".runout"

    @property
    def kept(self) -> Path:
        """The last run's tables, which spare the next one work. It can be deleted at any time."""
        return self.private / "kept"

    @property
    def failure_note(self) -> Path:
        """Exists from a failed run until the next one that publishes."""
        return self.private / "failure.txt"

    @property
    def dagster_home(self) -> Path:
        return self.root / ".dagster"

    def input_files(self) -> list[Path]:
        """The files under data/, in order of name, less hidden files, lock files and unfinished downloads."""
        found = (path for path in self.data.rglob("*") if not path.is_dir())
        return sorted(path for path in found if not any(map(_is_clutter, path.relative_to(self.data).parts)))

    def layout_files(self) -> list[Path]:
        """The planner's own layouts."""
        return sorted(path for path in (self.root / "layouts").glob("*.toml") if not _is_clutter(path.name))

    def require(self) -> None:
        """Refuses a folder that is not a workspace, before anything is written to it."""
        if not (self.data.is_dir() or self.settings_file.is_file()):
            cause = "has no data/ folder and no runout.toml" if self.root.is_dir() else "is not a folder"
            raise UnusableInput(f"{self.root} {cause}. Start a workspace with `runout init`, or try `runout demo`.")


def _is_clutter(name: str) -> bool:
    name = name.casefold()
    return name.startswith(_CLUTTER_PREFIXES) or name.endswith(_CLUTTER_SUFFIXES) or name in _CLUTTER_NAMES
