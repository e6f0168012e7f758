"""Numbers as ERPs and spreadsheets write them."""

import re
from decimal import Decimal

from runout.ingest.currencies import CURRENCY
from runout.ingest.grid import NATIVE, unguarded

DECIMAL_SIGNS = (".", ",")
SIX_PLACES = Decimal("0.000001")
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-.,()"}
_PLAINER = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2012", "-") | dict.fromkeys("\u00a0\u2009\u202f", " ") | {"\u2019": "'"} | _FULL_WIDTH
)


def _unsigned(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    whole, fraction = rf"(?P<whole>\d*|{groups}{lakhs})", rf"(?:[{decimal}](?P<fraction>\d*))?"
    return re.compile(rf"{whole}{fraction}(?P<exponent>[eE][-+]?\d{{1,3}})?", re.ASCII)


_SIMPLE = {sign: re.compile(rf"-?[0-9]+(?:[{sign}][0-9]+)?") for sign in DECIMAL_SIGNS}
_UNSIGNED = {".": _unsigned(".", ","), ",": _unsigned(",", ".")}


def read_number(text: str, decimal: str) -> Decimal | None:
    """The number that the text spells with this decimal sign, if any. A percent sign is the caller's to remove."""
    if len(text) > 60:
        return None
    if _SIMPLE[decimal].fullmatch(text):
        return Decimal(text.replace(",", "."))
    if text.startswith(NATIVE):
        text, decimal = text[1:], "."
    text = unguarded(text).translate(_PLAINER)
    if _has_outer_currency(text):
        text = CURRENCY.sub("", text, count=1).strip()
    if text.endswith(",-") and decimal == ",":  # 12,- is twelve euros and no cents
        text = text[:-2]
    is_negative = True
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    elif text.startswith("-"):
        text = text[1:]
    elif text.endswith("-"):
        text = text[:-1]
    else:
        text, is_negative = text[1:] if text.startswith("+") else text.removesuffix("+"), False
    found = _UNSIGNED[decimal].fullmatch(text.strip())
    if not found or not (found["whole"] or found["fraction"]):
        return None
    whole = re.sub(r"\D", "", found["whole"])
    return Decimal(f"{'-' if is_negative else ''}{whole}.{found['fraction'] or 0}{found['exponent'] or ''}")


def is_number(text: str) -> bool:
    """With either decimal sign."""
    return any(read_number(text, sign) is not None for sign in DECIMAL_SIGNS)


def _has_outer_currency(text: str) -> bool:
    """Between digits, a currency sign is a slip and not a decoration."""
    found = CURRENCY.search(text)
    return bool(found) and not all(re.search(r"\d", side) for side in CURRENCY.split(text, maxsplit=1))
