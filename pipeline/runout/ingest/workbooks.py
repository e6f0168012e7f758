"""Excel workbooks: xlsx through calamine, xls through xlrd.

calamine gives an error such as #N/A as an empty cell, which would be read as "no stock". So xlsx sheets are scanned
for errors first, and xls, which can't be scanned so simply, goes to a reader that keeps them.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from runout.errors import UnusableInput
from runout.ingest import limits
from runout.ingest.grid import Grid, Rows, batched, cell_text, check_width, refusal

_CELL = rb"<(?:\w+:)?c"
_FILLED_CELL = re.compile(_CELL + rb"\s[^>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^>]*(?<!/)>")
_UNPLACED_CELL = re.compile(_CELL + rb"(?:>|\s(?![^>]*\br=))")
_ERROR_CELL = re.compile(_CELL + rb"(?=\s[^>]*\bt=[\"']e[\"'])[^>]*\br=[\"']([A-Z]+)(\d+)")
_UNCALCULATED_CELL = re.compile(
    _CELL + rb"(?![^>]*\bt=\"str\")\s[^>]*?\br=\"([A-Z]+)(\d+)\"[^>]*><f(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_SHARED_CELL = re.compile(rb"\bt=[\"']s[\"'][^>]*>\s*<(?:\w+:)?v>(\d+)")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si\s*/>")
_ROW = re.compile(rb"<(?:\w+:)?row\b")

Position = tuple[int, int]  # row and column, from 0


@dataclass(frozen=True)
class Sheet:
    name: str
    is_hidden: bool
    grid: Grid


@contextmanager
def _readable(file: str) -> Iterator[None]:
    try:
        yield
    except (UnusableInput, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
        raise
    except BaseException:  # a damaged file raises anything in these parsers, even a Rust panic
        remedy = "Open it, and save it as xlsx or CSV without a password."
        raise refusal(file, f"it is damaged, has a password, or is not an Excel workbook. {remedy}") from None


def _check_size(place: str, height: int, width: int) -> None:
    check_width(place, width)
    if height * width > limits.SHEET_CELLS:
        message = f"it spans {height:,} rows and {width:,} columns, and the limit is {limits.SHEET_CELLS:,} cells."
        raise refusal(place, f"{message} Delete stray cells far from the table, or save it as CSV.")


def _check_count(file: str, sheets: int) -> None:
    if sheets > limits.SHEETS:
        raise refusal(file, f"it has {sheets:,} sheets, and the limit is {limits.SHEETS}. Keep only those with data.")


def _merged_down(rows: Iterable[list[str]], ranges: Iterable[tuple[Position, Position]]) -> Iterator[list[str]]:
    """A cell merged over several rows holds for each of them."""
    starting: dict[int, list[Position]] = {}
    for (top, left), (bottom, _) in ranges:
        starting.setdefault(top, []).append((bottom, left))
    held: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(rows):
        held = {column: merged for column, merged in held.items() if merged[0] >= number}
        held |= {left: (bottom, row[left]) for bottom, left in starting.get(number, ()) if left < len(row)}
        for column, (_, text) in held.items():
            row[column] = row[column] or text
        yield row


def open_xls(path: Path, file: str) -> list[Sheet]:
    import xlrd

    if path.stat().st_size > limits.XLS_BYTES:
        raise refusal(file, f"it is over the limit of {limits.XLS_BYTES // limits.MEGABYTE} MB for xls. Save as CSV.")
    with _readable(file):
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO(), formatting_info=True, on_demand=True
        )
    _check_count(file, book.nsheets)

    def text(kind: int, value: Any) -> str:
        if kind == xlrd.XL_CELL_DATE and 1 <= value < 2_950_000:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif kind == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        return xlrd.error_text_from_code[value] if kind == xlrd.XL_CELL_ERROR else cell_text(value)

    def batches(index: int) -> Iterator[Rows]:
        with _readable(file):
            sheet = book.sheet_by_index(index)
            _check_size(file, sheet.nrows, sheet.ncols)
            rows = (list(map(text, sheet.row_types(at), sheet.row_values(at))) for at in range(sheet.nrows))
            merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
            yield from batched(_merged_down(rows, merged))

    with _readable(file):
        return [
            Sheet(name, bool(book.sheet_by_index(index).visibility), Grid(file, "xls", batches(index), name))
            for index, name in enumerate(book.sheet_names())
        ]


def open_xlsx(path: Path, file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _readable(file):
        parts = _sheet_parts(path, file)
        text_sizes = _shared_text_sizes(path)
        with path.open("rb") as stream:  # by content, whatever the file's suffix
            book = CalamineWorkbook.from_filelike(stream)

    def batches(name: str) -> Iterator[Rows]:
        with _readable(file):
            survey = _survey(path, parts[name])
            _check_size(f"{file}, sheet {name}", survey.height, survey.width)
            _check_shared_text(path, parts[name], text_sizes, survey.height * survey.width, f"{file}, sheet {name}")
            sheet = book.get_sheet_by_name(name)
            rows = sheet.iter_rows() if sheet.start else iter(())
            texts = survey.with_errors(rows, sheet.start[1] if sheet.start else 0)
            yield from batched(_merged_down(texts, sheet.merged_cell_ranges or ()))

    return [
        Sheet(each.name, each.visible != SheetVisibleEnum.Visible, Grid(file, "xlsx", batches(each.name), each.name))
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]


def _sheet_parts(path: Path, file: str) -> dict[str, str]:
    """Where in the archive each sheet is."""
    with zipfile.ZipFile(path) as archive:
        names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        if "xl/workbook.xml" not in names:
            raise refusal(
                file, "it is an archive, or a workbook other than xlsx. Unpack it, or save it as xlsx or CSV."
            )
        index = [names["xl/workbook.xml"], names["xl/_rels/workbook.xml.rels"]]
        too_big = sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES
        if too_big or any(archive.getinfo(part).file_size > 50 * limits.MEGABYTE for part in index):
            limit = limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE
            raise refusal(file, f"unpacked, it is past the limit for a workbook ({limit:,} MB). Save it as CSV.")
        book, relations = (ElementTree.fromstring(archive.read(part)) for part in index)
    targets = {each.attrib["Id"]: PurePosixPath("/xl", each.attrib["Target"]) for each in relations}
    parts = {
        sheet.attrib["name"]: names[str(targets[value]).lstrip("/").casefold()]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }
    _check_count(file, len(parts))
    return parts


@dataclass
class _Survey:
    """A sheet's extent, which calamine would allocate in full, and its cells without a usable value."""

    height: int = 0
    width: int = 0
    unplaced_rows: int = 0
    errors: dict[int, dict[int, str]] = field(default_factory=dict)

    def add(self, xml: bytes) -> None:
        if placed := _FILLED_CELL.findall(xml):
            letters, numbers = map(set, zip(*placed, strict=True))
            self.height = max(self.height, *map(int, numbers))
            self.width = max(self.width, *map(_column_number, letters))
        if _UNPLACED_CELL.search(xml):
            rows = _ROW.split(xml)
            self.unplaced_rows += len(rows) - 1
            self.height = max(self.height, self.unplaced_rows)
            self.width = max(self.width, *(len(_UNPLACED_CELL.findall(row)) for row in rows))
        errors = _ERROR_CELL.findall(xml) if b'"e"' in xml or b"'e'" in xml else []
        formulas = _UNCALCULATED_CELL.findall(xml) if b"<f" in xml else []
        for cells, text in ((errors, "#ERROR!"), (formulas, "#UNCALCULATED!")):
            for column, row in cells:
                self.errors.setdefault(int(row) - 1, {})[_column_number(column) - 1] = text

    def with_errors(self, rows: Iterator[list[Any]], first_column: int) -> Iterator[list[str]]:
        for number in range(self.height):
            row = [""] * first_column + list(map(cell_text, next(rows, ())))
            row += [""] * (self.width - len(row))
            for column, text in self.errors.get(number, {}).items():
                if column < len(row):
                    row[column] = text
            yield row
        yield from ([""] * first_column + list(map(cell_text, row)) for row in rows)


def _pieces(path: Path, part: str, ending: bytes) -> Iterator[bytes]:
    """A part's XML, a few megabytes at a time, cut only after `ending`."""
    rest = b""
    with zipfile.ZipFile(path) as archive, archive.open(part) as stream:
        while chunk := stream.read(4 * limits.MEGABYTE):
            whole, end, rest = (rest + chunk).rpartition(ending)
            yield whole + end
            if len(rest) > 20 * limits.MEGABYTE:
                raise ValueError("an element without an end")
    yield rest


def _survey(path: Path, part: str) -> _Survey:
    survey = _Survey()
    for xml in _pieces(path, part, b"row>"):
        survey.add(xml)
    return survey


def _shared_text_sizes(path: Path) -> list[int]:
    with zipfile.ZipFile(path) as archive:
        parts = [name for name in archive.namelist() if name.casefold().endswith("sharedstrings.xml")]
    sizes, carried = [], 0
    for xml in _pieces(path, parts[0], b"si>") if parts else ():
        *texts, unfinished = map(len, _TEXT_END.split(xml))
        if texts:
            texts[0], carried = texts[0] + carried, 0
        sizes += texts
        carried += unfinished
    return sizes


def _check_shared_text(path: Path, part: str, sizes: list[int], cells: int, place: str) -> None:
    """A text is stored once however many cells show it, but is copied for each when it is read."""
    if max(sizes, default=0) * cells > limits.UNPACKED_WORKBOOK_BYTES:
        used = (int(index) for xml in _pieces(path, part, b"row>") for index in _SHARED_CELL.findall(xml))
        if sum(sizes[index] for index in used) > limits.UNPACKED_WORKBOOK_BYTES:
            limit = limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE
            raise refusal(place, f"its cells hold over {limit:,} MB of text. Remove the columns of long text.")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number
