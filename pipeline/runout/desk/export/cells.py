"""Values as a CSV file for an ERP has them."""

from decimal import Decimal

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")  # drops the binary noise of a product
    return f"{value.normalize() + 0:f}" if isinstance(value, Decimal) else value


def is_formula(value: object) -> bool:
    """Whether a spreadsheet that opens the file would run it."""
    return isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
