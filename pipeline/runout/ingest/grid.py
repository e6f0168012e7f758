"""What every format is first read into: batches of rows of text cells, each with its line."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from runout.arrays import Ints
from runout.ingest import limits
from runout.ingest.doubts import Doubt, Refusal

# Starts a fraction or a date that its source stored as one, so that no decimal sign or date format applies to it.
# Unicode reserves this character for such internal use.
NATIVE = "\ufdd0"
# Stand for cells that have no value, and must not be taken for empty ones.
ERROR, UNCALCULATED, NESTED = "#ERROR!", "#UNCALCULATED!", "#NESTED!"
CELLS_A_BATCH = 500_000
_SPACES = " \t\r\n\f\v\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"


def refusal(place: str, message: str, line: int | None = None, doubts: Iterable[Doubt] = ()) -> Refusal:
    return Refusal(f"{place}{f', line {line}' if line else ''}: {message}", doubts)


def shown(text: str) -> str:
    """A cell as a message quotes it: short, and without control characters."""
    text = text.removeprefix(NATIVE)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def in_a_row(words: Sequence[str], joint: str) -> str:
    """As in "a, b or c"."""
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def unguarded(text: str) -> str:
    """Without what exports put around a value to keep a spreadsheet's hands off it: '-3.0, ="0012" or =12.5."""
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith(("'", "=")) else text


def cell_text(value: object) -> str:
    """The text of a value from a workbook, Parquet file or database."""
    if isinstance(value, str):
        return value
    if value is None or value != value:  # NaN is how data frames store an empty cell
        return ""
    if isinstance(value, float | Decimal):
        # From 1e15 a float has lost digits, which matters if it is a part number.
        is_exact = abs(float(value)) < (1e15 if isinstance(value, float) else 1e38) and value == int(value)
        return str(int(value)) if is_exact else f"{NATIVE}{value}"
    if isinstance(value, date):
        return f"{NATIVE}{value.date() if isinstance(value, datetime) else value}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)


@dataclass(frozen=True)
class Rows:
    """Rows of any lengths. Row i is cells[starts[i]:starts[i] + widths[i]]; cells are trimmed and never null."""

    cells: pa.StringArray
    starts: Ints
    widths: Ints
    lines: Ints

    @classmethod
    def of(cls, cells: pa.Array, widths: Ints, lines: Ints) -> "Rows":
        widths = np.asarray(widths, dtype=np.int64)
        return cls(pc.utf8_trim(cells, _SPACES), np.cumsum(widths) - widths, widths, np.asarray(lines, dtype=np.int64))

    @classmethod
    def of_lists(cls, rows: Sequence[Sequence[str]], first_line: int) -> "Rows":
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls.of(pa.array(chain.from_iterable(rows), pa.string()), widths, first_line + np.arange(len(rows)))

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, chosen: np.ndarray) -> "Rows":
        return Rows(self.cells, self.starts[chosen], self.widths[chosen], self.lines[chosen])

    def row(self, index: int) -> list[str]:
        return self.cells.slice(self.starts[index], self.widths[index]).to_pylist()

    def column(self, position: int) -> pa.StringArray:
        """The cells at one position; '' where a row is too short."""
        return self.cells.take(pa.array(self.starts + position, mask=self.widths <= position)).fill_null("")

    def count(self, flags: np.ndarray, first_position: int = 0) -> Ints:
        """For each row, how many of its cells from a position on are flagged. `flags` has one entry a cell."""
        if flags.all():  # as in most batches of a ledger, whose cells are all filled
            return np.maximum(self.widths - first_position, 0)
        if not flags.any():
            return np.zeros(len(self), np.int64)
        before = np.concatenate([[0], np.cumsum(flags)])
        return before[self.starts + self.widths] - before[self.starts + np.minimum(first_position, self.widths)]

    @cached_property
    def is_filled(self) -> np.ndarray:
        return mask(pc.not_equal(self.cells, ""))


def mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Notice:
    """A warning about a file."""

    code: str
    message: str
    line: int | None = None
    doubts: tuple[Doubt, ...] = field(default=(), compare=False)


@dataclass
class Grid:
    """One table: a text file, a sheet, a Parquet file or a query's result. Its batches can be read once."""

    file: str
    format: str
    batches: Iterator[Rows]
    sheet: str | None = None
    separator: str | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def is_query(self) -> bool:
        return self.format.startswith("query")

    @property
    def place(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet}"

    @cached_property
    def head(self) -> dict[int, list[str]]:
        """The first rows that are not blank, by line: enough to find the header and sample what is under it."""
        head: dict[int, list[str]] = {}
        seen = []
        for rows in self.batches:
            filled = np.flatnonzero(rows.count(rows.is_filled))[: 2 * limits.ROWS_ABOVE_HEADER - len(head)]
            head |= {int(rows.lines[index]): rows.row(index) for index in filled}
            seen += [rows] if len(filled) else []
            if len(head) > limits.ROWS_ABOVE_HEADER:
                break
        self.batches = chain(seen, self.batches)
        return head


def setting_for(grid: Grid, text: str) -> str:
    """Words for a remedy: a line of runout.toml, and where it goes."""
    return f"{text} under [{grid.file}]" if grid.is_query else f'{text} under [files."{grid.file}"] in runout.toml'


def check_width(place: str, columns: int, line: int | None = None) -> None:
    if columns > limits.COLUMNS:
        remedy = "Export only the columns needed, or a row for each item and date."
        raise refusal(place, f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. {remedy}", line)


def batched(rows: Iterable[Sequence[str]], first_line: int = 1) -> Iterator[Rows]:
    batch: list[Sequence[str]] = []
    cells = 0
    for row in rows:
        batch.append(row)
        cells += len(row) + 1
        if cells >= CELLS_A_BATCH:
            yield Rows.of_lists(batch, first_line)
            batch, cells, first_line = [], 0, first_line + len(batch)
    if batch:
        yield Rows.of_lists(batch, first_line)
