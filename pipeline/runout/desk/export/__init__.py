"""Hands a plan over: a workbook for buyers, or CSV for an ERP."""

from dataclasses import dataclass, field
from typing import Literal

Convention = Literal["below", "at-or-below"]
"""When an ERP orders: with its position below the minimum, or at or below it."""


@dataclass(frozen=True)
class Exported:
    rows: dict[str, int]
    """How many were written, by what they are."""
    warnings: list[str] = field(default_factory=list)
