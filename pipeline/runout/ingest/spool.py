"""Text rows between the two passes over a table.

A column's format depends on all of its cells, so the rows wait in a spool file while the evidence is gathered. Memory
holds one batch at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc

from runout.ingest import limits
from runout.ingest.cells import RATES
from runout.ingest.conversion import MONEY, formatted_cells
from runout.ingest.dates import TIME, read_date
from runout.ingest.doubts import Faults
from runout.ingest.formats import Decider, Evidence, Format
from runout.ingest.headers import Placement
from runout.ingest.zones import with_local_days
from runout.inputs import columns_of

_BATCH_BYTES = 24 * limits.MEGABYTE  # DuckDB writes a large insert once, but logs and then rewrites a small one


@dataclass
class HeldRows:
    """The rows of one kind in a table."""

    placement: Placement
    spool: IO[bytes]
    are_repeated: bool = False
    """Items that share a table with a ledger stand on each of their rows, and count once."""
    count: int = 0
    evidence: dict[str, Evidence] = field(default_factory=dict)
    _sizes: list[int] = field(default_factory=list)
    _schema: pa.Schema | None = None
    _seen: set[tuple[object, ...]] = field(default_factory=set)

    def add(self, text: pa.Table) -> None:
        text = self._unseen(text) if self.are_repeated else text
        for name, cells in formatted_cells(text, self.placement.kind).items():
            if not (name == "date" and self.placement.periods):  # a wide table's header is decided already
                is_date = name == "date_value" or self._type(name) == "date"
                evidence = self.evidence.setdefault(name, Evidence(self.placement.label(name), is_date))
                evidence.add(_without_times(cells) if is_date else cells, text["line"])
        self.count, self._schema = self.count + text.num_rows, text.schema
        self._sizes += [self.spool.write(batch.serialize()) for batch in text.combine_chunks().to_batches()]

    def formats(self, decider: Decider, faults: Faults) -> dict[str, Format]:
        formats = {}
        for name, evidence in self.evidence.items():
            with faults.noted():
                is_quantity = self._type(name) == "quantity"
                formats[name] = decider.decide(
                    evidence, is_rate=name in RATES, is_quantity=is_quantity, is_price=name in MONEY
                )
        return formats

    def batches(self) -> Iterator[pa.RecordBatch]:
        self.spool.seek(0)
        waiting = []
        for number, size in enumerate(self._sizes, 1):
            waiting.append(pa.ipc.read_record_batch(pa.py_buffer(self.spool.read(size)), self._schema))
            if number == len(self._sizes) or sum(batch.nbytes for batch in waiting) >= _BATCH_BYTES:
                yield from pa.Table.from_batches(waiting).combine_chunks().to_batches()
                waiting = []

    def with_plain_dates(self, text: pa.RecordBatch, formats: dict[str, Format], zone: str) -> pa.RecordBatch:
        for position, name in enumerate(text.column_names):
            if self._type(name) == "date":
                form = formats.get(name, Format())
                read_day = partial(read_date, reading=form.reading, date_format=form.date_format)
                cells = with_local_days(text[name], self.placement.label(name), zone, read_day)
                text = text.set_column(position, name, _without_times(cells))
        return text

    def _type(self, name: str) -> str | None:
        column = columns_of(self.placement.kind).get(name)
        return column.type if column else None

    def _unseen(self, text: pa.Table) -> pa.Table:
        names = [name for name in text.column_names if name != "line"]
        firsts = text.group_by(names).aggregate([("line", "min")]).rename_columns({"line_min": "line"}).sort_by("line")
        keys = list(zip(*(firsts[name].to_pylist() for name in names), strict=True))
        is_new = pa.array([key not in self._seen for key in keys], pa.bool_())
        self._seen.update(keys)
        return firsts.filter(is_new).select(text.column_names)


def _without_times(cells: pa.Array) -> pa.Array:
    """Timestamps are all different, but their days are few."""
    return pc.replace_substring_regex(cells, TIME, "") if pc.any(pc.match_substring(cells, ":")).as_py() else cells
