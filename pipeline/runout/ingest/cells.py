"""One cell's text -> its value, or why it has none."""

import re
from datetime import date
from decimal import Decimal

from runout.errors import did_you_mean
from runout.ingest import limits
from runout.ingest.aliases import choice_for
from runout.ingest.dates import date_readings, read_date
from runout.ingest.formats import Format
from runout.ingest.grid import UNCALCULATED
from runout.ingest.numbers import SIX_PLACES, is_number, read_number
from runout.inputs import InputColumn

RATES = ("holding_rate", "service_level", "fill_rate", "salvage_rate", "scrap_rate", "supplier_reliability")
_DASHES = ("-", "--", "\u2013", "\u2014")
_NULLS = ("", "null", "\\n")
_NO_DATE = re.compile(r"[-0./ ]+|n/?a|nat|none", re.IGNORECASE)  # SAP writes 00.00.0000
_FORMULA = re.compile(r'=(?!"[^"]*"$|[-+]?[0-9.,]+$)')
_CODE = re.compile("[A-Z]{3}")
_NO_DATE_YEARS = (1, 1753, 4712, 9999)  # where the calendars of ERPs and their databases end

Value = str | float | Decimal | date | bool | None


class BadCell(ValueError):
    """Its text completes a sentence that starts with the column and the cell, and gives the remedy."""


def read_cell(text: str, column: InputColumn, form: Format) -> Value:
    """None for an empty cell."""
    if text.lower() in _NULLS:
        return None
    if text in _DASHES and column.name != "debit_credit":
        return Decimal(0) if column.required and column.type == "quantity" else None
    if text == UNCALCULATED or _FORMULA.match(text):
        raise BadCell("is a formula that was never calculated. Open the file in a spreadsheet, recalculate and save it")
    if text.startswith("#"):
        raise BadCell("is a spreadsheet's error, not a value. Correct the cell, and save the sheet calculated")
    if column.type == "date":
        return _date(text, column, form)
    if column.type == "flag":
        return _choice(text, ("yes", "no")) == "yes"
    if column.type == "text":
        return _choice(text, column.choices)
    if column.name == "order_multiple" and read_number(text, form.reading or ".") == 0:
        return None  # how ERPs say that orders are not rounded
    number = _number(text, column, form)
    return number.quantize(SIX_PLACES) if column.type == "quantity" else float(number)


def _choice(text: str, choices: tuple[str, ...]) -> str:
    if choice := choice_for(text, choices):
        return choice
    nearest = did_you_mean(text[:60].lower(), choices).removesuffix("?")
    raise BadCell(f"is not one of {', '.join(choices)}.{nearest + '?' if nearest else ' Use one of those'}")


def _date(text: str, column: InputColumn, form: Format) -> date | None:
    if _NO_DATE.fullmatch(text):
        return None
    span = read_date(text, form.reading, form.date_format)
    if span is None:
        if date_readings(text):
            raise BadCell(f"is not written like the rest of its column ({form or 'full dates'}). Correct it")
        raise BadCell("is not a date. Write it as 2026-01-31")
    if span.start.year in _NO_DATE_YEARS and not column.required:
        return None
    if not limits.EARLIEST_DATE <= span.start <= limits.LATEST_DATE:
        remedy = "Correct it" if column.required else "Correct it, or leave it empty for no date"
        raise BadCell(f"is outside the years {limits.EARLIEST_DATE.year} to {limits.LATEST_DATE.year}. {remedy}")
    return span.start


def _number(text: str, column: InputColumn, form: Format) -> Decimal:
    is_percent = column.name in RATES and (text.endswith("%") or form.in_percent)
    digits = text.removesuffix("%").strip() if is_percent or column.name == "scrap_percent" else text
    number = read_number(digits, form.reading or ".")
    if number is None:
        if is_number(digits):
            raise BadCell(f"is not written like the rest of its column ({form}). Correct it")
        raise BadCell("is not a number. Write one" + ("" if column.required else ", or leave the cell empty"))
    if column.type == "quantity" and _CODE.search(text):  # KGS is a currency, but here it is kilograms
        raise BadCell("is not a plain number. Put its unit in a column of its own")
    number = number / 100 if is_percent else number
    if bound := column.broken_bound(float(number)):
        in_percent = column.name in RATES and not is_percent and 1 < number < 100
        raise BadCell(
            f"must be {bound}. " + (f"Write {number / 100:f} or {float(number):g}%" if in_percent else "Correct it")
        )
    return number
