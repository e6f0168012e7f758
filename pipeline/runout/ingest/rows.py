"""Tells a table's data from its furniture (blanks, rules, titles, totals, repeated headers) and picks out columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from runout.ingest import limits
from runout.ingest.aliases import is_total, total_words
from runout.ingest.grid import NATIVE, Grid, Notice, Rows, mask, refusal
from runout.ingest.headers import Placement

OVERLONG = "overlong"
_RULE = re.compile(r"[-=_+|:` ]*")
_ROWS = "rows?|records?|lines?|items?|entries|zeilen|lignes|linhas|filas|registros|righe"
_WITH_A_COUNT = re.compile(rf"(?i)(\D+?)(?:[:(=] ?\d[\d.,]*\D*| \d[\d.,]* (?:{_ROWS}))")
_FOOTER = (
    r"^(#( |$)|\(?[0-9,.]+ (rows?|records?|lines?|items?|entries)\b|(page|seite):? +[0-9]|\W*end of (report|list|file)"
    r"|(report )?(generated|printed|exported|created|run)( on| by| at|:| [0-9])|(source|notes?):)"
)


@dataclass
class Sifter:
    """Goes through the rows under a header once, and counts those that hold no data."""

    grid: Grid
    placement: Placement
    rows_in: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    short_lines: list[int] = field(default_factory=list)
    _last_key: tuple[str, ...] = ()

    def data(self) -> Iterator[Rows]:
        waiting = None  # a batch waits for the next, as only the table's last row can be a total without a label
        for rows in self.grid.batches:
            rows = rows.where(rows.lines > self.placement.line)
            filled = rows.where(rows.count(rows.is_filled) > 0)
            self.rows_in += len(rows)
            self.skipped["blank"] += len(rows) - len(filled)
            if self.rows_in > limits.ROWS:
                raise refusal(self.grid.place, f"it is past the limit of {limits.ROWS:,} rows. Export fewer years.")
            if len(filled):
                if waiting is not None:
                    yield self._sift(waiting, is_last=False)
                waiting = filled
        if waiting is not None:
            yield self._sift(waiting, is_last=True)

    @property
    def rows_of_data(self) -> int:
        return self.rows_in - self.skipped.total()

    @cached_property
    def _keys(self) -> list[int]:
        positions = self.placement.positions
        keys = [positions[name] for name in ("item", "family", "site") if name in positions]
        return keys or [min(self.placement.used, default=0)]

    def _sift(self, rows: Rows, *, is_last: bool) -> Rows:
        kept = np.ones(len(rows), bool)
        suspects = np.flatnonzero(self._suspects(rows)).tolist()
        for index in reversed(suspects):
            is_last = is_last and (index == len(rows) - 1 or not kept[index + 1])
            above = self._key(rows.row(index - 1)) if index else self._last_key
            if what := self._furniture(rows.row(index), int(rows.lines[index]), above, is_last=is_last):
                self.skipped[what] += 1
                kept[index] = False
                is_last = is_last and what != "total"
        self._last_key = self._key(rows.row(len(rows) - 1))
        rows = rows.where(kept)
        self.short_lines += rows.lines[rows.widths <= max(self.placement.used, default=0)][:1].tolist()
        return rows

    def _key(self, cells: list[str]) -> tuple[str, ...]:
        return tuple(cells[position] for position in self._keys if position < len(cells))

    def _suspects(self, rows: Rows) -> np.ndarray:
        """A quick first cut, so that Python looks at few rows."""
        key = self._keys[0]
        totals = rf"(^|\PL)({'|'.join(total_words())})(\PL|$)"
        labels = [case(word) for word in total_words() for case in (str.lower, str.capitalize, str.title, str.upper)]
        marks = pa.array([self.placement.header[key], "*", "**", "***", *labels])
        suspects = rows.count(mask(pc.is_in(rows.cells, marks))) > 0
        for position in self._keys:
            pattern = rf"{totals}|^[-=_+|:`* ]*$|{_FOOTER}" if position == key else totals
            coded = rows.column(position).dictionary_encode()
            suspects |= mask(pc.match_substring_regex(coded.dictionary, pattern, ignore_case=True).take(coded.indices))
        if "date" in self.placement.positions:
            coded = rows.column(self.placement.positions["date"]).dictionary_encode()
            suspects |= ~mask(pc.match_substring_regex(coded.dictionary, "[0-9]").take(coded.indices))
        if self._titles:
            suspects |= mask(pc.is_in(rows.column(0), pa.array([title[0] for title in self._titles], pa.string())))
        return suspects | (rows.widths < len(self.placement.header) / 2)

    @cached_property
    def _titles(self) -> list[list[str]]:
        return [cells for line, cells in self.grid.head.items() if line < self.placement.line and cells[0]]

    def _furniture(self, cells: list[str], line: int, above: tuple[str, ...], *, is_last: bool) -> str | None:
        filled = [cell.removeprefix(NATIVE) for cell in cells if cell]
        header = self.placement.header
        if len(filled) > 1 and header[self._keys[0]] in filled and 2 * len({*filled} & {*header}) > len(filled):
            if [cell.removeprefix(NATIVE) for cell in cells[: len(header)]] != header[: len(cells)]:
                message = "a second header has other columns than the first. Put each table in a file of its own."
                raise refusal(self.grid.place, message, line)
            return "repeated header"
        if all(_RULE.fullmatch(cell) for cell in filled):
            return "blank"
        if filled == [cell for cell in header if cell]:
            return "repeated header"
        if cells in self._titles or (len(filled) == 1 and self._is_note(cells, filled[0])):
            return "title or note"
        return "total" if self._is_total(cells, above, is_last=is_last) else None

    def _is_note(self, cells: list[str], text: str) -> bool:
        is_outside_frame = "framed" in self.grid.format and len(cells) == 1 < len(self.placement.header)
        return is_outside_frame or bool(re.search(_FOOTER, text, re.IGNORECASE))

    def _is_total(self, cells: list[str], above: tuple[str, ...], *, is_last: bool) -> bool:
        value = {name: cells[at] if at < len(cells) else "" for name, at in self.placement.positions.items()}
        if any(re.search(r"\d", text) for name, text in value.items() if name.endswith(("date", "from"))):
            return False  # a row with a date is a posting, even of a part called TOTAL
        item = value.get("item") or value.get("family") or self.placement.rules.values.get("item", "")
        item = value.get("supplier", "") if self.placement.kind == "suppliers" else item
        if not item:
            is_bare = not any(value.get(name) for name in ("description", "document", "order_id", "parent", "field"))
            stand_ins = [each.positions["item"] for each in self.placement.rules.switches if "item" in each.positions]
            is_bare = is_bare and not any(cells[at] for at in stand_ins if at < len(cells))
            return any(_labels_total(cell, above) for cell in cells) or (is_bare and (is_last or "date" in value))
        if self.placement.kind == "suppliers":
            return False  # one may be called Total
        if _labels_total(item, above):
            return not value.get("description")
        if "date" in value:
            return value.get("movement_type") == "" or any(_labels_total(cell, above) for cell in cells)
        # A subtotal repeats its item. ERP lists star it in the first column; pivot tables label it in any.
        others = [
            cell for at, cell in enumerate(cells) if at not in self.placement.used and (at == 0 or cell.strip("*"))
        ]
        is_repeat = item in above[:1] and self.placement.kind != "items"
        return is_total(value.get("site", "")) or (is_repeat and any(map(is_total, others)))

    @property
    def notices(self) -> list[Notice]:
        if not self.short_lines:
            return []
        message = (
            "This row, and perhaps others, has fewer cells than the header. The last ones are read as empty. "
            "Check that no cell is missing and that the export was not cut off."
        )
        return [Notice("short_rows", message, self.short_lines[0])]


def _labels_total(text: str, above: tuple[str, ...]) -> bool:
    """Whether it is a word for a total, or a subtotal's label such as "A-1 Total" under the rows of A-1."""
    rests = (re.sub(rf"(for |für )?{re.escape(key)}", "", text, count=1) for key in above if key and key in text)
    counted = _WITH_A_COUNT.fullmatch(text[:80])
    is_labelled = (counted and is_total(counted[1])) or re.fullmatch(r"(?i)(sub)?total\b.*[:)]", text[:80])
    return is_total(text) or any(map(is_total, rests)) or bool(is_labelled)


def text_table(rows: Rows, columns: dict[str, pa.Array], placement: Placement, usual_width: int) -> pa.Table:
    """The kind's columns, with each row's line. A wide table gives a row for each filled period."""
    is_overlong = rows.widths > usual_width
    if (rows.widths > len(placement.header)).any():
        is_overlong |= rows.count(rows.is_filled, len(placement.header)) > 0
    table = pa.table({**columns, "line": rows.lines, OVERLONG: is_overlong})
    if not placement.periods:
        return table
    row = np.repeat(np.arange(len(rows)), rows.widths)
    position = np.arange(len(row)) - np.repeat(np.cumsum(rows.widths) - rows.widths, rows.widths)
    cell = rows.starts[row] + position
    # In history, a zero says no more than a blank. In a forecast or a schedule it is a statement.
    nothing = r"^[-\x{2013}\x{2014}]?$" + (r"|^0+([.,]0*)?$" if placement.kind in ("demand", "losses") else "")
    coded = rows.cells.dictionary_encode()
    is_empty = mask(pc.match_substring_regex(coded.dictionary, nothing).take(coded.indices))
    chosen = np.isin(position, placement.periods) & ~is_empty[cell]
    headers = pa.array([placement.dates.get(at, "") for at in range(len(placement.header))], pa.string())
    table = table.take(row[chosen]).append_column("date", headers.take(position[chosen]))
    return table.append_column("quantity", rows.cells.take(cell[chosen]))
