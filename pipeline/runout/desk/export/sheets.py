"""Writes the table `exported` to formatted sheets. Every cell is written by its type, so that text stays text."""

from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from runout.desk.export.queries import streamed
from runout.warehouse import sql
from runout.warehouse.catalog import column_types

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_FIRST_DAY = date(1900, 3, 1)  # Excel has no earlier one that is right
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "text_wrap": True, "valign": "vcenter"}
CELL = {"valign": "top", "bottom": 1, "bottom_color": "#D9DEE4"}
_NUMBER_FORMATS = {
    "value": "#,##0.00",
    "unit_cost": "#,##0.00##",
    "line": "0",
    **dict.fromkeys(("service_level", "target_fill_rate"), "0.0%"),
    **dict.fromkeys(("chance_of_shortage", "chance_of_needing_broker", "chance_of_use"), "0.0%"),
    **dict.fromkeys(("expected_use", "expected_leftover", "safety_stock"), "#,##0.0#"),
}
_WIDEST = {"reason": 250, "message": 110, "review_because": 60, "note": 60}
LINE_HEIGHT = 15


@dataclass(frozen=True)
class Column:
    name: str
    width: int
    header: Format
    cells: Format
    whole: Format
    """For a whole number, which needs no decimals."""


class Sheets:
    def __init__(self, book: Workbook, currency: str, footer: str) -> None:
        self._book, self._currency, self._footer = book, currency, footer

    def add(
        self, db: DuckDBPyConnection, title: str, names: list[str], *, frozen: str = "", keeps_numbers: bool = False
    ) -> int:
        """Returns the number of rows. They go on to `title 2` when a sheet is full.

        Empty columns are left out, but with `keeps_numbers` only those of text.
        """
        total, columns = sql.value(db, "select count(*) from exported"), self._columns(db, names, keeps_numbers)
        rows = streamed(db.execute(f"select {', '.join(sql.quoted(column.name) for column in columns)} from exported"))
        for number, start in enumerate(range(0, max(total, 1), SHEET_ROWS), 1):
            sheet = self._start(title if number == 1 else f"{title} {number}", columns, frozen)
            last_line, last_place = min(total - start, SHEET_ROWS), len(columns) - 1
            sheet.autofilter(0, 0, last_line, last_place)
            if columns[-1].name == "reason":  # it would shrink the print past reading
                sheet.print_area(0, 0, last_line, last_place - 1)
            for line, row in enumerate(islice(rows, SHEET_ROWS), 1):
                for place, (column, value) in enumerate(zip(columns, row, strict=True)):
                    _write(sheet, line, place, value, column)
        return total

    def _columns(self, db: DuckDBPyConnection, names: list[str], keeps_numbers: bool) -> list[Column]:
        types = column_types(db, "exported")
        lengths = db.execute("select max(length(nullif(columns(*)::varchar, ''))) from exported").fetchall()[0]
        longest = dict(zip(types, lengths, strict=True))
        is_empty = not any(lengths)
        return [
            self._column(name, types[name], longest[name] or 0)
            for name in names or types
            if longest[name] or is_empty or (keeps_numbers and types[name] != "VARCHAR")
        ]

    def _column(self, name: str, sql_type: str, longest: int) -> Column:
        style: dict[str, Any]
        if sql_type == "VARCHAR":
            width = min(longest + 2, _WIDEST.get(name, 48))
            style = {"num_format": "@", "text_wrap": name == "message", "align": "left", "indent": 1}
        elif sql_type in ("DATE", "BOOLEAN"):
            width, style = 12 if sql_type == "DATE" else 6, {"num_format": "yyyy-mm-dd", "align": "center"}
        else:
            width = 16 if name == "value" else min(longest, 11) + 3
            style = {"num_format": _NUMBER_FORMATS.get(name, "#,##0.0#####"), "align": "right", "indent": 1}
        is_quantity = style["num_format"] == "#,##0.0#####"
        label = self._label(name)
        label_width = max(len(label) // 2 + 1, *map(len, label.split()))  # on two lines
        return Column(
            name,
            max(width + 1, label_width + 5),  # with room for the filter's button
            self._book.add_format(
                HEADER | {"align": style["align"], "indent": 2 if style["align"] == "right" else style.get("indent", 0)}
            ),
            self._book.add_format(CELL | style),
            self._book.add_format(CELL | style | ({"num_format": "#,##0"} if is_quantity else {})),
        )

    def _label(self, name: str) -> str:
        label = name.replace("_", " ").capitalize()
        return f"{label} ({self._currency})" if self._currency and name in ("value", "unit_cost") else label

    def _start(self, title: str, columns: list[Column], frozen: str) -> Worksheet:
        sheet, names = self._book.add_worksheet(title), [column.name for column in columns]
        sheet.set_row(0, 32)
        for place, column in enumerate(columns):
            sheet.set_column(place, place, column.width)
            sheet.write_string(0, place, self._label(column.name), column.header)
        sheet.freeze_panes(1, names.index(frozen) + 1 if frozen in names else 0)
        sheet.repeat_rows(0)
        set_up_page(sheet, self._footer)
        return sheet


def set_up_page(sheet: Worksheet, footer: str) -> None:
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})  # or Excel offers to turn 00123 into 123
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer(f"&L&A&C{footer}&RPage &P of &N")


def _write(sheet: Worksheet, line: int, place: int, value: Any, column: Column) -> None:
    if column.name == "message":  # not every spreadsheet fits a row to its text
        sheet.set_row(line, LINE_HEIGHT * (1 + len(value) // column.width))
    if value is None or value == "" or (value is False and column.name == "last_buy"):
        sheet.write_blank(line, place, None, column.cells)
    elif isinstance(value, bool):
        sheet.write_string(line, place, "yes" if value else "no", column.cells)
    elif isinstance(value, date) and value >= _FIRST_DAY:
        sheet.write_datetime(line, place, value, column.cells)
    elif isinstance(value, str | date):
        write_text(sheet, line, place, str(value), column.cells)
    else:
        sheet.write_number(line, place, float(value), column.cells if round(value, 6) % 1 else column.whole)


def write_text(sheet: Worksheet, line: int, place: int, text: str, style: Format) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as XML
        sheet.write_rich_string(line, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(line, place, text, style)
