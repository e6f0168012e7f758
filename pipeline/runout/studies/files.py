"""A report as files: a page, CSV tables and plots. Names start with the study's, so that studies can share a folder.

A hidden list of checksums says which files are the study's own. No other file, and no edited one, is ever replaced.
"""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined

from runout import __version__
from runout.drafts import write_whole
from runout.errors import UnusableInput
from runout.studies.plots import png
from runout.studies.report import Report
from runout.studies.trial import Trial
from runout.workspace import Workspace

_FORMULA = re.compile(r"\s*[=+\-@]")


def rendered(name: str, report: Report, trial: Trial) -> dict[str, bytes]:
    """The content of each file, by its name."""
    pictures = {section.plot.name: png(section.plot) for section in report.sections if section.plot}
    tables = {table: frame for section in report.sections for table, frame in section.tables.items()}
    if trial.sample:
        tables["sample"] = trial.sample.parts
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    page = templates.from_string((files(__package__) / "page.html").read_text(encoding="utf-8")).render(
        name=name,
        report=report,
        trial=trial,
        version=__version__,
        pictures={plot: b64encode(picture).decode() for plot, picture in pictures.items()},
    )
    return {
        f"{name}.html": page.encode(),
        **{f"{name}-{table}.csv": _csv(frame) for table, frame in tables.items()},
        **{f"{name}-{plot}.png": picture for plot, picture in pictures.items()},
    }


def _csv(frame: pd.DataFrame) -> bytes:
    """A spreadsheet must not take a part's name for a formula."""
    inert = frame.map(lambda cell: f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    return inert.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()


@dataclass(frozen=True)
class Folder:
    """One study's place on disk."""

    root: Path
    study: str

    @property
    def page(self) -> Path:
        return self.root / f"{self.study}.html"

    def prepare(self) -> None:
        """Raises UnusableInput now for what would otherwise stop `write` after the study has run."""
        for folder in (self.root.resolve(), *self.root.resolve().parents):
            workspace = Workspace(folder.parent)
            if folder == workspace.data and (workspace.settings_file.exists() or workspace.warehouse.exists()):
                raise UnusableInput(
                    f"{self.root} is among a workspace's inputs. Name a folder outside data/ with --to."
                )
        with self._explained():
            self._require_own([self.page.name, *(name for _, name in self._recorded())])
            self.root.mkdir(parents=True, exist_ok=True)
            self._record(self._recorded())

    def write(self, contents: dict[str, bytes]) -> None:
        with self._explained():
            before, after = self._recorded(), {(_digest(content), name) for name, content in contents.items()}
            self._require_own(contents)
            self._record(before | after)  # if interrupted, old and new files are both known
            for name, content in contents.items():
                write_whole(self.root / name, content)
            for path in self.root.glob(f"{self.study}-*"):
                if path.name not in contents and _is_among(path, before):
                    path.unlink()
            self._record(after)

    @property
    def _list(self) -> Path:
        return self.root / f".runout-study-{self.study}.sha256"

    def _recorded(self) -> set[tuple[str, str]]:
        lines = self._list.read_text(encoding="utf-8", errors="replace").splitlines() if self._list.is_file() else []
        return {(digest, name) for digest, _, name in (line.partition("  ") for line in lines) if name}

    def _record(self, entries: set[tuple[str, str]]) -> None:
        write_whole(self._list, "".join(f"{digest}  {name}\n" for digest, name in sorted(entries)).encode())

    def _require_own(self, names: Iterable[str]) -> None:
        recorded = self._recorded()
        for path in (self.root / name for name in sorted(names)):
            if (path.exists() or path.is_symlink()) and not _is_among(path, recorded):
                raise UnusableInput(
                    f"{path} is not as this study wrote it, so nothing was written. "
                    "Move it away, or name another folder with --to."
                )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnusableInput(
                f"The study can't be written to {self.root}: {error.strerror}. Name another folder with --to."
            ) from None


def _is_among(path: Path, recorded: set[tuple[str, str]]) -> bool:
    is_known = any(name == path.name for _, name in recorded) and path.is_file() and not path.is_symlink()
    return is_known and (_digest(path.read_bytes()), path.name) in recorded


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
