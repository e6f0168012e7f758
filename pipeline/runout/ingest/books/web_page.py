"""The tables of a web page. A row's line is its number among all the rows of the page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from html.parser import HTMLParser

from runout.ingest import limits
from runout.ingest.books.building import SHOWN_ERROR, Allowance, SheetBuilder, stored_number
from runout.ingest.books.markup import check_tag
from runout.ingest.books.sheet import Sheet, check_count
from runout.ingest.dates import SERIAL_ZERO, date_readings
from runout.ingest.grid import ERROR, NATIVE, NESTED, UNCALCULATED, Grid, refusal
from runout.ingest.numbers import is_number

_UNSHOWN = ("script", "style", "title", "comment", "select")
_BREAKS = ("br", "p", "div", "li")
_SECTIONS = ("thead", "tbody", "tfoot")
_LINE_BREAK = re.compile(r"(?<! ) *[\t\r\n][ \t\r\n]*")
_WIDEST_SPAN = 1000  # as in browsers
_DEEPEST = 100


def read_tables(chunks: Iterable[str], allowance: Allowance) -> list[SheetBuilder]:
    parser = _Parser(allowance)
    for chunk in chunks:
        parser.feed(chunk)
        check_tag(allowance.file, len(parser.rawdata))
    if parser.open_tables or re.search("<t[dr]", parser.rawdata, re.IGNORECASE):
        raise refusal(allowance.file, "it ends in the middle of a table, so rows are missing. Export it again.")
    return [table.builder for table in parser.tables]


def as_sheets(file: str, form: str, pages: list[tuple[str | None, bool, list[SheetBuilder]]]) -> list[Sheet]:
    """`pages` has each page's name, if it has one, whether it is hidden, and its tables."""
    count = sum(len(tables) for _, _, tables in pages)
    if not count:
        raise refusal(file, "it is a web page without a table. Export the list itself, as xlsx or CSV.")
    check_count(file, count)
    sheets: list[Sheet] = []
    for page, is_hidden, tables in pages:
        for table in tables:
            name = page if page and len(tables) == 1 else f"Table {len(sheets) + 1}"
            sheets.append(Sheet(name, is_hidden, Grid(file, form, iter(table.rows()), name if count > 1 else None)))
    return sheets


@dataclass
class _Table:
    builder: SheetBuilder
    first: list[str] = field(default_factory=list)
    """The first row with several filled cells, or else the first with any."""
    starts_with_headings: bool = False
    in_row: bool = False
    has_only_headings: bool = True
    cell: dict[str, str | None] | None = None
    texts: list[str] = field(default_factory=list)

    def continues(self, earlier: "_Table") -> bool:
        """Reports start a table for each page or group, under the same header again or under none."""
        if self.builder.width != earlier.builder.width:
            return False
        if self.first == earlier.first:
            return True
        shares_a_heading = any(one and one == other for one, other in zip(self.first, earlier.first, strict=False))
        has_number = any(map(is_number, self.first))
        return has_number and not self.starts_with_headings and not shares_a_heading


def _filled(row: list[str]) -> list[str]:
    return [text for text in row if text]


class _Parser(HTMLParser):
    """End tags of cells and rows are optional in HTML."""

    def __init__(self, allowance: Allowance) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._allowance = allowance
        self._line = 0
        self._unshown: str | None = None

    def updatepos(self, i: int, j: int) -> int:
        """Leaves out the count of lines and columns, which nothing here reads."""
        return j

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th") and not self.open_tables:  # after a stray </table>
            self.handle_starttag("table", [])
        table = self.open_tables[-1] if self.open_tables else None
        if tag == "table":
            if len(self.open_tables) == _DEEPEST:
                raise refusal(self._allowance.file, f"its tables nest over {_DEEPEST} deep. Save it as xlsx or CSV.")
            self.open_tables.append(_Table(SheetBuilder(self._allowance)))
        elif table is None:
            return
        elif tag in ("td", "th"):
            self._end_cell(table)
            if not table.in_row:
                self._start_row(table)
            table.cell, table.texts = dict(attrs), []
            table.has_only_headings &= tag == "th"
        elif tag == "tr":
            self._end_row(table)
            self._start_row(table)
        elif tag in _BREAKS:
            table.texts.append("\n")
        elif tag in _UNSHOWN or (tag == "a" and ("class", "msocomanch") in attrs):  # Excel's mark of a note
            self._unshown = tag
        elif tag == "input":
            table.texts.append(_input_text(dict(attrs)))

    def handle_data(self, data: str) -> None:
        if self.open_tables and self.open_tables[-1].cell is not None and not self._unshown:
            self.open_tables[-1].texts.append(data)

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unshown:
            self._unshown = None
        elif not self.open_tables:
            return
        elif tag in ("td", "th"):
            self._end_cell(self.open_tables[-1])
        elif tag == "tr" or tag in _SECTIONS:
            self._end_row(self.open_tables[-1])
        elif tag == "table":
            self._end_table()
        elif tag == "html":
            while self.open_tables:
                self._end_table()

    def _start_row(self, table: _Table) -> None:
        self._line += 1
        table.in_row = table.has_only_headings = True
        table.builder.start_row(self._line)

    def _end_cell(self, table: _Table) -> None:
        if (cell := table.cell) is not None:
            shown = _LINE_BREAK.sub(" ", "".join(table.texts)).replace("\xa0", " ").strip()
            table.builder.skip_merged()
            if cell:
                table.builder.add(_value(cell, shown), _span(cell, "colspan", _WIDEST_SPAN), _span(cell, "rowspan"))
            else:
                table.builder.add(shown)
            table.cell = self._unshown = None

    def _end_row(self, table: _Table) -> None:
        self._end_cell(table)
        if table.in_row:
            table.builder.skip_merged()
            row = table.builder.end_row(least_width=table.builder.column)
            if len(_filled(table.first)) < min(len(_filled(row)), 2):
                table.first, table.starts_with_headings = row, table.has_only_headings
            table.in_row = False

    def _end_table(self) -> None:
        table = self.open_tables.pop()
        self._end_row(table)
        outer = self.open_tables[-1] if self.open_tables and self.open_tables[-1].cell is not None else None
        if outer and table.builder.height <= 1 and len(_filled(table.first)) <= 1:  # it only frames a cell's text
            outer.texts += _filled(table.first)
            self._line = max(outer.builder.line, self._line - 1)
        elif table.builder.height:
            if outer:
                outer.texts = [NESTED]
            self._keep(table)

    def _keep(self, table: _Table) -> None:
        same_header = (each for each in self.tables if each.first == table.first)
        for earlier in (*same_header, *reversed(self.tables)):
            if table.continues(earlier):
                earlier.builder.extend(table.builder)
                return
        self.tables.append(table)
        check_count(self._allowance.file, len(self.tables))


def _input_text(attributes: dict[str, str | None]) -> str:
    kind = (attributes.get("type") or "text").lower()
    if kind == "checkbox":
        return "X" if "checked" in attributes else ""
    return attributes.get("value") or "" if kind in ("text", "number", "date") else ""


def _span(cell: dict[str, str | None], name: str, most: int = limits.ROWS) -> int:
    text = (cell.get(name) or "").strip()[:9]
    return min(max(int(text), 1), most) if text.isdecimal() else 1


def _value(cell: dict[str, str | None], shown: str) -> str:
    """Excel and SAP store a number in x:num and LibreOffice in sdval. What is shown may be rounded."""
    stored = cell.get("x:num") or cell.get("sdval")
    if "x:err" in cell or (stored and SHOWN_ERROR.match(shown)):
        return ERROR
    if stored and (number := stored_number(stored, shown)):
        if shown.isdigit() and shown.lstrip("0") == number.lstrip("0"):
            return shown  # a part number keeps its zeros
        return _shown_date(stored, shown) or number
    if "x:fmla" in cell and not shown and "x:str" not in cell:
        return UNCALCULATED
    return shown or cell.get("x:str") or ""


@lru_cache(maxsize=20_000)
def _shown_date(stored: str, shown: str) -> str | None:
    """A date is stored as a count of days, and only what is shown tells it from a number."""
    days = float(stored)
    if not (limits.EARLIEST_DATE - SERIAL_ZERO).days <= days <= (date.max - SERIAL_ZERO).days:
        return None
    if is_number(shown):
        return None
    day = SERIAL_ZERO + timedelta(int(days))
    spans = date_readings(shown).values()
    return f"{NATIVE}{day}" if any(span.start.replace(day=1) == day.replace(day=1) for span in spans) else None
