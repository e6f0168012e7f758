"""Where things are in a planner's folder."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from runout.errors import UnusableInput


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
    def private(self) -> Path:
        """The lock and the working database. It can be deleted between runs."""
        return self.root / ".runout"

    @property
    def failure_note(self) -> Path:
        """Exists from a failed run until the next one that publishes."""
        return self.private / "failure.txt"

    @property
    def dagster_home(self) -> Path:
        return self.root / ".dagster"

    def require(self) -> None:
        """Refuses a folder that is not a workspace, before anything is written to it."""
        if not (self.data.is_dir() or self.settings_file.is_file()):
            cause = "has no data/ folder and no runout.toml" if self.root.is_dir() else "is not a folder"
            raise UnusableInput(f"{self.root} {cause}. Start a workspace with `runout init`, or try `runout demo`.")
