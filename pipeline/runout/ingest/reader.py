"""Reads everything in a workspace: the files under data/, and the queries in runout.toml."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from runout.errors import UnusableInput, did_you_mean
from runout.ingest import limits
from runout.ingest.books.opening import WORKBOOK_SUFFIXES, open_sheets
from runout.ingest.books.sheet import Sheet
from runout.ingest.columnar import open_parquet
from runout.ingest.databases import database_kind, open_source
from runout.ingest.delimited import open_text
from runout.ingest.discovery import hints_in_name, kind_of_file
from runout.ingest.doubts import Doubt, Faults
from runout.ingest.grid import Grid, Notice, in_a_row, refusal
from runout.ingest.layouts import Library
from runout.ingest.loading import Loader
from runout.ingest.questions import IGNORE, which_kind
from runout.ingest.sheets import Holding, choose_kind, choose_sheets, stated_kinds
from runout.ingest.storing import PROBLEMS, warn
from runout.inputs import KINDS
from runout.settings.reading import SOURCE_PREFIX, FileSettings, ReadingSettings, matches
from runout.workspace import Workspace

_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!")


def files_to_read(workspace: Workspace, settings: ReadingSettings) -> dict[str, Path]:
    """By the name that their rows get in `file` columns."""
    databases = {(workspace.root / each.path).resolve() for each in settings.sources.values() if each.path}
    return {
        file: path
        for file, path in _paths(workspace).items()
        if settings.settings_for(file).kind != "ignore" and path.resolve() not in databases
    }


def read_files(db: DuckDBPyConnection, paths: Mapping[str, Path], settings: ReadingSettings, library: Library) -> None:
    """Adds to raw.*, typed.* and the problems of reading. What it adds for one file owes nothing to any other."""
    faults = Faults()
    for file, path in paths.items():
        with faults.noted():
            read_file(db, path, file, settings, library)
    faults.raise_any()


def read_rest(
    db: DuckDBPyConnection, workspace: Workspace, settings: ReadingSettings, library: Library, faults: Faults
) -> None:
    """Runs the queries, and says what can be said only of all files together. `faults` has those of the files."""
    paths = _paths(workspace)
    for name in settings.sources:
        with faults.noted():
            read_source(db, workspace, name, settings, library)
    for pattern in settings.files:
        if not any(matches(pattern, file) for file in paths):
            remedy = did_you_mean(pattern, paths) or " Correct or remove it."
            warn(db, None, [Notice("unused_setting", f'[files."{pattern}"] in runout.toml matches no file.{remedy}')])
    faults.raise_any()
    _require_items(db)


def read_source(
    db: DuckDBPyConnection, workspace: Workspace, name: str, settings: ReadingSettings, library: Library
) -> list[Doubt]:
    """Gives the doubts that did not stop it."""
    source = settings.zoned(settings.sources[name])
    grid = open_source(SOURCE_PREFIX + name, source, workspace.root)
    return Loader(db, Holding(grid.file, grid, source.kinds_or(name)), source, None, library, settings.statuses).load()


def _paths(workspace: Workspace) -> dict[str, Path]:
    return {_name(path, workspace): path for path in workspace.input_files()}


def _name(path: Path, workspace: Workspace) -> str:
    """Archives from other systems leave names that are not UTF-8."""
    return path.relative_to(workspace.data).as_posix().encode(errors="backslashreplace").decode()


def read_file(
    db: DuckDBPyConnection, path: Path, file: str, settings: ReadingSettings, library: Library
) -> list[Doubt]:
    """Gives the doubts that did not stop it."""
    own = settings.settings_for(file)
    try:
        before, tables = _stamp(path, file), _open(path, file, own)
    except UnusableInput as error:
        if stated_kinds(own, library) or kind_of_file(file) or path.suffix.lower() in WORKBOOK_SUFFIXES:
            raise
        cause = str(error).partition(": ")[2].partition(". ")[0].rstrip(".")
        warn(db, file, [_unknown_kind(path, file, cause)])  # a picture or a note may lie beside the exports
        return [Doubt(f"It is not read, as {cause}.", (IGNORE,))]
    choice = (
        choose_kind(tables, own, library) if isinstance(tables, Grid) else choose_sheets(file, tables, own, library)
    )
    if not choice.holdings:
        cause = f"it could hold {in_a_row(choice.doubt, 'or')}" if choice.doubt else _why_no_kind(path.name)
        warn(db, file, [_unknown_kind(path, file, cause)])
        grids = [tables] if isinstance(tables, Grid) else [each.grid for each in tables if not each.is_hidden]
        return [which_kind(grids, choice.doubt)] if grids else []
    with _access(file), path.open("rb") as stream:
        sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    faults, doubts = Faults(), [doubt for notice in choice.notices for doubt in notice.doubts]
    for holding in choice.holdings:
        with faults.noted():
            doubts += Loader(db, holding, own, sha256, library, settings.statuses).load()
    if _stamp(path, file) != before:
        raise refusal(file, "it changed while it was read. Run again once the export has finished.")
    warn(db, file, choice.notices)
    faults.raise_any()
    return doubts


@contextmanager
def _access(file: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(file, f"it can't be read ({error.strerror}). Close it elsewhere, or allow reading.") from None


def _stamp(path: Path, file: str) -> tuple[int, int]:
    if not path.is_file():
        raise refusal(file, "it is a broken link, or not an ordinary file. Put the export itself there.")
    status = path.stat()
    if status.st_size > limits.FILE_BYTES:
        raise refusal(file, f"it is past the limit of {limits.FILE_BYTES // limits.MEGABYTE:,} MB. Split it by year.")
    return status.st_size, status.st_mtime_ns


def _open(path: Path, file: str, settings: FileSettings) -> Grid | list[Sheet]:
    """By content, as ERPs write text to files called .xls."""
    with _access(file):
        with path.open("rb") as stream:
            start = stream.read(2**16)
        if (sheets := open_sheets(path, file, start, settings.encoding)) is not None:
            return sheets
        if start.startswith(_PACKED):
            raise refusal(file, "it is compressed. Unpack it.")
        if database := database_kind(start):
            raise refusal(file, f"it is a {database} database. Give it a query under [sources] in runout.toml.")
        is_parquet = start.startswith(b"PAR1")
        grid = open_parquet(path, file, settings.zone) if is_parquet else open_text(path, file, start, settings)
        _ = grid.head  # what is no table shows in its first rows
        return grid


def _why_no_kind(name: str) -> str:
    hints = [kind for _, kind in hints_in_name(name)]
    if "stale" in hints:
        return "its name says that it is old"
    if hints and "other" not in hints:
        return f"its name suggests {hints[-1]}, but its headers don't bear that out"
    return "neither its name nor its headers tell a kind"


def _unknown_kind(path: Path, file: str, cause: str) -> Notice:
    first_word = "".join(letter if letter.isalpha() else " " for letter in path.stem.lower()).split()[:1]
    remedy = f'give its kind (or kind = "ignore") under [files."{file}"] in runout.toml.'
    if kind_of_file(file) == "suppliers":
        columns = "a column supplier, and min_order_value or closed_from and closed_to"
        return Notice("unknown_file", f"It is not read, as it holds no terms. Give it {columns}, or {remedy}")
    nearest = "" if hints_in_name(path.name) else did_you_mean("".join(first_word), KINDS)
    message = f"It is not read, as {cause}.{nearest} Start its name with one of {', '.join(KINDS)}, or {remedy}"
    return Notice("unknown_file", message)


def _require_items(db: DuckDBPyConnection) -> None:
    found = db.execute(
        "select file, rows_in, skipped from raw.files where kind = 'items' order by rows_in desc, file"
    ).fetchone()
    if found is None:
        unread = db.execute(f"select file from {PROBLEMS} where code = 'unknown_file' order by file limit 5").fetchall()
        hint = f' If it is one of {", ".join(file for (file,) in unread)}, give that kind = "items" under [files].'
        raise UnusableInput(
            "There is no items file in data/. Add items.csv, with a row for each part and the columns item, unit_cost "
            f"and lead_time_days.{hint if unread else ''}"
        )
    if not found[1] and "left out" in found[2]:
        remedy = "Say which rows count with `where` or `where_not`."
        raise refusal(found[0], f"no row is left to plan ({found[2]}). {remedy}")
    if not found[1]:
        raise refusal(found[0], "it has a header and no rows, so there is nothing to plan. Add a row for each part.")
