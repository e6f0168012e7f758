"""The case as a workbook. Its totals are formulas over its own payments, stored with their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from runout.desk.export.sheets import CELL, HEADER, LINE_HEIGHT, SHEET_ROWS, set_up_page, write_text
from runout.desk.export.workbook import new_workbook
from runout.desk.last_buy import wording
from runout.desk.last_buy.case import Case, Notice
from runout.desk.last_buy.wording import COSTS, UNITS, option_name
from runout.desk.output import replacing
from runout.errors import UnusableInput

_FORMATS = {
    "text": "@",
    "date": "yyyy-mm-dd",
    "whole": "0",
    "quantity": "General",
    "units": "#,##0.00",
    "price": "#,##0.00####",
    "money": "#,##0.00",
    "chance": "0.0%",
    "rate": "0.00%",
    "factor": "0.0000",
}
_FIRST_PART = 7  # the row of the summary, from 1
_PAYMENTS = (
    "Each total is a formula over the sheet Payments. "
    "A changed rate or price flows through them, but does not plan again."
)


class Formula(NamedTuple):
    text: str
    value: float


Value = str | float | date | Formula | None


class Column(NamedTuple):
    title: str
    kind: str = "text"
    width: int = 14


_PART = (Column("Part", width=20), Column("Site", width=10))


@dataclass(frozen=True)
class _Block:
    """A case's rows in the sheet Payments, as (kind, date, units, price, years)."""

    case: Case
    summary_row: int
    first: int
    rows: list[tuple[str, date, float, float, float]]

    def cells(self, column: str) -> str:
        return f"Payments!${column}${self.first}:${column}${self.first + len(self.rows) - 1}"


def write_workbook(notice: Notice, target: Path) -> None:
    blocks, first = [], 2
    for number, case in enumerate(notice.cases):
        blocks.append(_Block(case, _FIRST_PART + number, first, list(_payments_of(case))))
        first += len(blocks[-1].rows)
    if first > SHEET_ROWS:
        raise UnusableInput("These parts have more payments than a sheet has rows. Name some, or give --supplier.")
    with replacing(notice.release.workspace, target) as draft, new_workbook(draft) as book:
        book.set_properties({"title": notice.title})
        writer = _Writer(book, notice.plan)
        _summary(writer, notice, blocks)
        writer.sheet("Recommendations", (*_PART, Column("What", width=18), Column("Text", width=110)), _told(notice))
        writer.sheet("Options", _OPTIONS, _options(notice))
        writer.sheet("Stock", _STOCK, _stock(notice))
        writer.sheet("Years", _YEARS, _years(blocks))
        writer.sheet("Payments", _PAYMENT_COLUMNS, _payments(blocks))
        writer.sheet("Inputs", _INPUTS, _inputs(notice))
        writer.sheet("Decline", _DECLINE, _declines(notice))
        assumed = ([*case.dossier.key, *each] for case in notice.cases for each in case.assumptions)
        writer.sheet(
            "Assumptions",
            (*_PART, Column("Input", width=32), Column("Value", width=50), Column("Source", width=60)),
            assumed,
        )


class _Writer:
    def __init__(self, book: Workbook, footer: str) -> None:
        self.book, self._footer = book, footer
        self._formats: dict[tuple[str, bool], Format] = {}

    def start(self, title: str, columns: Sequence[Column]) -> Worksheet:
        sheet = self.book.add_worksheet(title)
        for place, column in enumerate(columns):
            sheet.set_column(place, place, column.width)
        set_up_page(sheet, self._footer)
        return sheet

    def sheet(self, title: str, columns: Sequence[Column], rows: Iterator[Sequence[Value]]) -> None:
        """None is made without rows."""
        if (first := next(rows, None)) is not None:
            sheet = self.start(title, columns)
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            self.header(sheet, 0, columns)
            for line, row in enumerate((first, *rows), 1):
                self.row(sheet, line, columns, row)

    def header(self, sheet: Worksheet, line: int, columns: Sequence[Column]) -> None:
        sheet.set_row(line, 32)
        for place, column in enumerate(columns):
            sheet.write_string(line, place, column.title, self.book.add_format(HEADER | _aligned(column.kind)))

    def row(
        self, sheet: Worksheet, line: int, columns: Sequence[Column], row: Sequence[Value], *, bold: bool = False
    ) -> None:
        cells = list(zip(columns, row, strict=True))
        lines = max(1 + len(value) // column.width if isinstance(value, str) else 1 for column, value in cells)
        if lines > 1:  # not every spreadsheet fits a row to its text
            sheet.set_row(line, LINE_HEIGHT * lines)
        for place, (column, value) in enumerate(cells):
            style = self._format(column.kind, bold)
            if isinstance(value, Formula):
                sheet.write_formula(line, place, value.text, style, value.value)
            elif value is None or value == "":
                sheet.write_blank(line, place, None, style)
            elif isinstance(value, str):
                write_text(sheet, line, place, value, style)
            elif isinstance(value, date):
                sheet.write_datetime(line, place, value, style)
            else:
                sheet.write_number(line, place, value, style)

    def paragraph(self, sheet: Worksheet, line: int, text: str, *, size: int = 11, bold: bool = False) -> None:
        """Across the summary's columns."""
        style = self.book.add_format({"text_wrap": True, "valign": "top", "font_size": size, "bold": bold})
        sheet.set_row(line, 1.45 * size * (1 + len(text) * size // (11 * sum(column.width for column in _SUMMARY))))
        sheet.merge_range(line, 0, line, len(_SUMMARY) - 1, "", style)
        write_text(sheet, line, 0, text, style)

    def _format(self, kind: str, bold: bool) -> Format:
        if (kind, bold) not in self._formats:
            own = {"num_format": _FORMATS[kind], "text_wrap": kind == "text", "bold": bold}
            self._formats[kind, bold] = self.book.add_format(CELL | _aligned(kind) | own)
        return self._formats[kind, bold]


def _aligned(kind: str) -> dict[str, object]:
    return {"align": "left" if kind in ("text", "date") else "right", "indent": 1}


_SUMMARY = (
    *(*_PART, Column("Description", width=30), Column("Plan", width=32), Column("Order by", "date")),
    *(Column("Quantity", "quantity", 12), Column("Price", "price"), Column("Order value", "money", 17)),
    *(
        Column("Discount rate", "rate", 11),
        Column("Present cost", "money", 17),
        Column("Less the plan's figure", "money"),
    ),
    *(Column("Risk of shortage", "chance", 12), Column("Risk of needing broker", "chance", 12)),
)


def _summary(writer: _Writer, notice: Notice, blocks: Sequence[_Block]) -> None:
    sheet, first = writer.start("Summary", _SUMMARY), notice.cases[0]
    headline, *rest = (
        wording.summary(notice) if len(blocks) > 1 else (wording.headline(first), *wording.recommendation(first))
    )
    if len(blocks) == 1 and wording.cautions(first):
        rest.append("Read the warnings in the sheet Recommendations before signing.")
    writer.paragraph(sheet, 0, notice.title, size=16, bold=True)
    money = f" Money is in {notice.currency}." * bool(notice.currency)
    writer.paragraph(sheet, 1, " ".join([f"{notice.plan}.{money}", *notice.release.notices()]))
    writer.paragraph(sheet, 2, headline, size=13, bold=True)
    writer.paragraph(sheet, 3, " ".join([*rest, *notice.left_out]))
    writer.header(sheet, _FIRST_PART - 2, _SUMMARY)
    for block in blocks:
        case, chosen, at = block.case, block.case.chosen, block.summary_row
        row: list[Value] = [
            *(*case.dossier.key, case.dossier.item.description, option_name(chosen.option, is_closed=case.is_closed)),
            *("closed" if case.is_closed else case.deadline, chosen.quantity, chosen.unit_price),
            Formula(f"=ROUND(F{at}*G{at},2)", case.order_value),
            case.dossier.item.discount_rate or 0,
            Formula(f"=SUM({block.cells('K')})", chosen.present_cost),
            Formula(f"=ROUND(J{at}-{chosen.present_cost:.6f},2)", 0),
            *((chosen.shortage_probability, None) if chosen.broker_risk is None else (None, chosen.broker_risk)),
        ]
        writer.row(sheet, at - 1, _SUMMARY, row)
    last = blocks[-1].summary_row

    def total(column: str, value: float) -> Formula:
        return Formula(f"=SUM({column}{_FIRST_PART}:{column}{last})", value)

    value = total("H", sum(case.order_value for case in notice.cases))
    cost = total("J", sum(case.chosen.present_cost for case in notice.cases))
    writer.row(sheet, last, _SUMMARY, ["Total", *[None] * 6, value, None, cost, total("K", 0), None, None], bold=True)
    writer.paragraph(sheet, last + 2, f"{wording.METHOD} {_PAYMENTS}", size=10)
    ruled = writer.book.add_format({"bottom": 1, "font_color": "#5C6773", "font_size": 9})
    for line, signer in enumerate(wording.SIGNERS, last + 4):
        sheet.set_row(line, 36)
        sheet.write_string(line, 0, signer, writer.book.add_format({"bold": True}))
        for place in range(2, 9):
            sheet.write_string(line, place, {2: "Name", 3: "Signature", 7: "Date"}.get(place, ""), ruled)


def _told(notice: Notice) -> Iterator[list[str]]:
    for case in notice.cases:
        yield [*case.dossier.key, "Recommendation", " ".join([wording.headline(case), *wording.recommendation(case)])]
        yield from ([*case.dossier.key, "Warning", caution] for caution in wording.cautions(case))


_OPTIONS = (
    *(*_PART, Column("Option", width=32), Column("Quantity", "quantity", 12), Column("Price", "price")),
    *(Column("Order value", "money", 17), Column("Present cost", "money", 17), Column("Difference", "money", 17)),
    *(Column("Stock runs out", "chance", 12), Column("Risk of shortage", "chance", 12)),
    *(Column("Redesign starts", "date"), Column("Remark", width=26)),
)


def _options(notice: Notice) -> Iterator[list[Value]]:
    first = 2
    for case in notice.cases:
        chosen = first + case.options.index(case.chosen)
        for at, each in enumerate(case.options, first):
            yield [
                *(
                    *case.dossier.key,
                    option_name(each.option, is_closed=case.is_closed),
                    each.quantity,
                    each.unit_price,
                ),
                Formula(f"=D{at}*E{at}", each.quantity * each.unit_price),
                each.present_cost,
                Formula(f"=G{at}-G{chosen}", each.present_cost - case.chosen.present_cost),
                *(each.run_out_probability, each.shortage_probability, each.redesign_start),
                "; ".join(wording.remarks(each)),
            ]
        first += len(case.options)


_STOCK = (
    *(*_PART, Column("Year", "whole", 8)),
    *(Column(name, "units") for name in UNITS.values()),
    *(Column("Closing stock", "units"), Column("Chance that it has run out", "chance", 18)),
)


def _stock(notice: Notice) -> Iterator[list[Value]]:
    shown = ("year", *UNITS, "closing_stock", "run_out_probability")
    for case in notice.cases:
        yield from ([*case.dossier.key, *(getattr(year, name) for name in shown)] for year in case.years)


_YEARS = (
    *(*_PART, Column("Year", "whole", 8)),
    *(Column(name, "money") for name in COSTS.values()),
    *(Column("Cash", "money", 16), Column("Present cost", "money", 16)),
)


def _years(blocks: Sequence[_Block]) -> Iterator[list[Value]]:
    at, last_cost = 2, xl_col_to_name(2 + len(COSTS))
    for block in blocks:
        for year in block.case.years:
            in_year = f"{block.cells('D')},C{at}"
            yield [
                *(*block.case.dossier.key, year.year),
                *(
                    Formula(
                        f'=SUMIFS({block.cells("H")},{in_year},{block.cells("E")},"{name}")',
                        getattr(year, f"{kind}_cost"),
                    )
                    for kind, name in COSTS.items()
                ),
                Formula(f"=SUM(D{at}:{last_cost}{at})", year.cash),
                Formula(f"=SUMIFS({block.cells('K')},{in_year})", year.cost),
            ]
            at += 1


_PAYMENT_COLUMNS = (
    *(*_PART, Column("Date", "date"), Column("Year", "whole", 8), Column("For"), Column("Units", "units")),
    *(Column("Each", "price"), Column("Cash", "money", 16), Column("Years ahead", "factor")),
    *(Column("Discount factor", "factor"), Column("Present value", "money", 16)),
)


def _payments_of(case: Case) -> Iterator[tuple[str, date, float, float, float]]:
    """The order comes first, even one of nothing, and then its fixed cost."""
    order, chosen = next((each for each in case.payments if each.kind == "order"), None), case.chosen
    yield "order", chosen.order_date, chosen.quantity, chosen.unit_price, order.years if order else 0
    if order and case.dossier.item.order_cost:
        yield "order", order.date, 1, case.dossier.item.order_cost, order.years
    for each in case.payments:
        if each is not order:
            yield each.kind, each.date, each.units or 1, each.amount / (each.units or 1), each.years


def _payments(blocks: Sequence[_Block]) -> Iterator[list[Value]]:
    for block in blocks:
        rate, own = block.case.dossier.item.discount_rate or 0, block.summary_row
        for at, (kind, day, units, price, years) in enumerate(block.rows, block.first):
            factor, is_order = (1 + rate) ** -years, at == block.first
            yield [
                *(*block.case.dossier.key, day, Formula(f"=YEAR(C{at})", day.year), COSTS[kind]),
                Formula(f"=Summary!$F${own}", units) if is_order else units,
                Formula(f"=Summary!$G${own}", price) if is_order else price,
                Formula(f"=F{at}*G{at}", units * price),
                years,
                Formula(f"=(1+Summary!$I${own})^-I{at}", factor),
                Formula(f"=H{at}*J{at}", units * price * factor),
            ]


_INPUTS = (
    *(
        *_PART,
        Column("Input", width=18),
        Column("As planned"),
        Column("Buy", "quantity", 10),
        Column("Present cost", "money", 16),
    ),
    *(Column("Lower", width=17), Column("Buy if lower", "quantity", 10), Column("Present cost if lower", "money", 16)),
    *(
        Column("Higher", width=17),
        Column("Buy if higher", "quantity", 10),
        Column("Present cost if higher", "money", 16),
    ),
    Column("Where the choice changes", width=70),
)


def _inputs(notice: Notice) -> Iterator[list[Value]]:
    for case in notice.cases:
        for each in case.sensitivities:
            tried = [
                cell for o in (each.planned, each.lower, each.higher) for cell in (o.value, o.quantity, o.present_cost)
            ]
            turns = "; ".join(wording.turns(case, each))
            yield [*case.dossier.key, each.name, *tried, f"{wording.turning_rule(case)} {turns}"]


_DECLINE = (
    *(*_PART, Column("Decline", width=24), Column("Best plan", width=32), Column("Demand", "units")),
    *(Column("Best buy", "quantity"), Column("Present cost", "money", 16)),
    *(Column("As recommended: stock runs out", "chance", 20), Column("As recommended: left over", "units", 20)),
)


def _declines(notice: Notice) -> Iterator[list[Value]]:
    for case in notice.cases:
        for name, each in zip(wording.DECLINES, case.declines, strict=False):
            figures = (each.demand, each.quantity, each.present_cost, each.held_risk, each.held_leftover)
            yield [*case.dossier.key, name, option_name(each.option), *figures]
