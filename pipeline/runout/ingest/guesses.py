"""Which header is likeliest to be a column that a table seems to lack. A guess is only ever shown, never used."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from runout.ingest.aliases import choice_for, header_aliases, plain
from runout.ingest.dates import NUMBERINGS, date_readings
from runout.ingest.doubts import Answer
from runout.ingest.grid import NATIVE, Grid, shown
from runout.ingest.numbers import is_number
from runout.inputs import columns_of

_SAMPLES = 3
_MOST_COLUMNS = 200
_LEAST_LIKENESS, _CLOSE_LIKENESS = 0.6, 0.8
_TELLING_TEXTS = ("status", "unit", "deleted")  # any cell fits a column of text, so only these are always offered
_LEAST_FIT = 0.7


@dataclass(frozen=True)
class Column:
    """A header, and the first filled cells under it."""

    header: str
    cells: tuple[str, ...]

    @property
    def samples(self) -> str:
        return ", ".join(map(shown, list(dict.fromkeys(self.cells))[:_SAMPLES])) or "empty"

    def __str__(self) -> str:
        return f"{shown(self.header)} ({self.samples})"

    def taken_for(self, name: str) -> Answer:
        return Answer(str(self), {"columns": {name: self.header}})


def columns_under(grid: Grid, line: int) -> list[Column]:
    header = grid.head[line]
    rows = [cells for at, cells in grid.head.items() if at > line and cells != header]
    return [
        Column(text.removeprefix(NATIVE), tuple(row[at] for row in rows if at < len(row) and row[at]))
        for at, text in enumerate(header)
    ]


def first_full_line(grid: Grid) -> int:
    """Where the header is if none of its words is known: titles fill fewer cells than the table does."""
    filled = {line: sum(map(bool, cells)) for line, cells in grid.head.items()}
    counts = Counter(filled.values())
    usual = max(counts, key=lambda cells: cells * counts[cells])
    return next(line for line, cells in filled.items() if cells >= usual)


def ranked(kind: str, name: str, columns: Sequence[Column]) -> list[tuple[float, Column]]:
    """The columns from the likeliest down. A merit of 0 means that the cells can't be this column's."""
    merits = [(_merit(kind, name, column), column) for column in columns[:_MOST_COLUMNS] if column.header]
    return sorted(merits, key=lambda each: -each[0])


def likeliest(kind: str, names: Collection[str], columns: Sequence[Column]) -> dict[str, Column]:
    """A column for as many of the names as can have one, and none twice. The surest match is made first."""
    matches = [(merit, name, column) for name in names for merit, column in ranked(kind, name, columns) if merit]
    chosen: dict[str, Column] = {}
    for _, name, column in sorted(matches, key=lambda each: -each[0]):
        if name not in chosen and column not in chosen.values():
            chosen[name] = column
    return chosen


def uses_for(kind: str, names: Collection[str], column: Column) -> list[str]:
    """Those of Runout's columns that this one could be, from the likeliest down."""
    types = {name: columns_of(kind)[name].type for name in names}
    likely = (n for n in names if types[n] != "text" or n in _TELLING_TEXTS or resembles(kind, n, column.header))
    merits = dict.fromkeys(names, 0.0) | {name: _merit(kind, name, column) for name in likely}
    return sorted((name for name in names if merits[name]), key=lambda name: -merits[name])


def resembles(kind: str, name: str, header: str) -> bool:
    return _likeness(kind, name, header) >= _CLOSE_LIKENESS


def _merit(kind: str, name: str, column: Column) -> float:
    fits = [_fit(columns_of(kind)[name].type, cell) for cell in column.cells]
    if sum(map(bool, fits)) < _LEAST_FIT * len(fits):
        return 0
    varies = len(set(column.cells)) > 1
    return 2 * _likeness(kind, name, column.header) + sum(fits) / max(len(fits), 1) + 0.2 * varies


def _likeness(kind: str, name: str, header: str) -> float:
    """How near the header is to one of the column's known headers, from 0 to 1."""
    spelt, best = plain(header), 0.0
    for alias, (meant, _) in header_aliases(kind).items():
        if meant == name and len(alias) > 2 and len(spelt) > 2:
            is_part = alias in spelt or alias.startswith(spelt)
            best = max(best, SequenceMatcher(None, alias, spelt).ratio(), _CLOSE_LIKENESS * is_part)
    return best if best >= _LEAST_LIKENESS else 0


@lru_cache(maxsize=20_000)
def _fit(wanted: str, cell: str) -> float:
    """How much a cell looks like one of this type, from 0 to 1."""
    is_numeric = is_number(cell)
    spans = date_readings(cell)
    is_date = any(1990 <= span.start.year <= 2100 for span in spans.values()) or (bool(spans) and not is_numeric)
    if wanted == "date":
        return is_date * (0.5 if is_numeric and (len(cell) < 8 or set(spans) <= set(NUMBERINGS)) else 1)
    if wanted == "flag":
        return bool(choice_for(cell, ("yes", "no")))
    is_code = bool(re.fullmatch(r"0\d+|\d{6,}", cell))
    if wanted in ("quantity", "number"):
        return is_numeric * (0.3 if is_code else 1)
    if is_date and not is_numeric:
        return 0
    if is_numeric:
        return 0.7 if is_code else 0.3 * cell.isdigit()
    return 0.4 if " " in cell else 1 if re.search(r"\d", cell) else 0.6
