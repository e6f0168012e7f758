"""One table -> raw.*, typed.*, raw.files and problems.

A column's format depends on all of its cells, so the text waits in a spool file between two passes. Memory holds one
batch at a time.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from tempfile import SpooledTemporaryFile
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from runout.ingest import limits
from runout.ingest.aliases import columns_of
from runout.ingest.cells import RATES
from runout.ingest.conversion import as_written, convert, formatted_cells
from runout.ingest.dates import TIME, read_date
from runout.ingest.file_dates import date_in_name
from runout.ingest.formats import Decider, Evidence, Format
from runout.ingest.grid import Grid, Notice, refusal, shown
from runout.ingest.headers import Layout, ignored_headers, lay_out, misspellings, setting_for
from runout.ingest.rows import Sifter, text_table
from runout.ingest.sheets import Holding
from runout.ingest.wide import choose_periods
from runout.inputs import KINDS
from runout.settings.reading import FileSettings
from runout.warehouse.tables.raw import RAW

# Without one of its rows, an item's order would be wrong. Without a row of history it is only a little less sure.
_NEEDED_IN_FULL = ("items", "stock", "purchases", "schedule", "forecast", "bom", "overrides")
_MANY_ROWS = 20


def insert(db: DuckDBPyConnection, table: str, rows: pa.Table, **constants: object) -> None:
    if rows.num_rows:
        db.register("incoming", rows)
        extra = "".join(f", ${name} as {name}" for name in constants)
        db.execute(f"insert into {table} by name select *{extra} from incoming", constants)
        db.unregister("incoming")


def warn(db: DuckDBPyConnection, file: str | None, notices: list[Notice]) -> None:
    rows = pa.Table.from_pylist([vars(notice) for notice in dict.fromkeys(notices)])
    insert(db, "audit.problems", rows, file=file, severity="warning", unplanned=False)


@dataclass
class _Part:
    """The rows of one kind in a table."""

    layout: Layout
    spool: IO[bytes]
    sizes: list[int] = field(default_factory=list)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    formats: dict[str, Format] = field(default_factory=dict)
    schema: pa.Schema | None = None
    seen: set[tuple[object, ...]] | None = None
    """Set where items share a table with a ledger, and so are repeated on each of their rows."""
    rows_read: int = 0
    rows_used: int = 0
    rows_set_aside: int = 0
    rows_unplanned: int = 0
    first_fault: Notice | None = None

    def hold(self, text: pa.Table) -> None:
        if self.seen is not None:
            text = _unseen(text, self.seen)
        for name, cells in formatted_cells(text, self.layout.kind).items():
            is_date = name == "date_value" or (
                name != "number_value" and columns_of(self.layout.kind)[name].type == "date"
            )
            label = self.layout.label("value" if name.endswith("_value") else name)
            evidence = self.evidence.setdefault(name, Evidence(label, is_date))
            if not (name == "date" and self.layout.periods):
                evidence.add(_without_times(cells) if is_date else cells, text["line"])
        self.schema = text.schema
        self.rows_read += text.num_rows
        self.sizes += [
            self.spool.write(batch.serialize()) for batch in text.combine_chunks().to_batches() if len(batch)
        ]

    def held(self) -> Iterator[pa.RecordBatch]:
        self.spool.seek(0)
        for size in self.sizes:
            yield pa.ipc.read_record_batch(pa.py_buffer(self.spool.read(size)), self.schema)


def _without_times(cells: pa.Array) -> pa.Array:
    """Timestamps are all different, but their days are few."""
    return pc.replace_substring_regex(cells, TIME, "") if pc.any(pc.match_substring(cells, ":")).as_py() else cells


def _unseen(text: pa.Table, seen: set[tuple[object, ...]]) -> pa.Table:
    names = [name for name in text.column_names if name != "line"]
    firsts = text.group_by(names, use_threads=False).aggregate([("line", "min")]).rename_columns({"line_min": "line"})
    keys = list(zip(*(firsts[name].to_pylist() for name in names), strict=True))
    is_new = pa.array([key not in seen for key in keys], pa.bool_())
    seen.update(keys)
    return firsts.filter(is_new).select(text.column_names)


@dataclass
class Loader:
    db: DuckDBPyConnection
    holding: Holding
    settings: FileSettings
    sha256: str | None
    """None for a query, whose rows are hashed as they come."""

    @property
    def grid(self) -> Grid:
        return self.holding.grid

    def load(self) -> None:
        layouts = [lay_out(self.grid, kind, self.settings) for kind in self.holding.kinds]
        self._check_together(layouts)
        with ExitStack() as spools:
            parts = [_Part(each, spools.enter_context(SpooledTemporaryFile(50 * limits.MEGABYTE))) for each in layouts]
            for part in parts:
                self._prepare(part, layouts)
            sifter = self._first_pass(parts)
            evidence = {f"{part.layout.kind}.{name}": each for part in parts for name, each in part.evidence.items()}
            decider = Decider(self.grid, self.settings, evidence)
            ignored = ignored_headers(layouts)
            for part in parts:
                self._decide(part, decider)
                self._second_pass(part)
                self._record(part, sifter, ignored)
        notices = [notice for each in layouts for notice in (*each.notices, *misspellings(each, ignored))]
        warn(self.db, self.holding.name, [*self.grid.notices[:100], *notices, *sifter.notices, *decider.notices])

    def _check_together(self, layouts: list[Layout]) -> None:
        quantities = [tuple(each.periods) or each.positions.get("quantity") for each in layouts]
        quantities = [each for each in quantities if each is not None]
        if len({each.line for each in layouts}) > 1 or len(set(quantities)) < len(quantities):
            setting = setting_for(self.grid, f'columns = {{ "{layouts[-1].kind}.quantity" = "its header" }}')
            kinds = " and ".join(self.holding.kinds)
            message = (
                f"{kinds} need one header, and each a quantity column of its own. Split the file, or put {setting}."
            )
            raise refusal(self.grid.place, message, layouts[0].line)

    def _prepare(self, part: _Part, layouts: list[Layout]) -> None:
        layout = part.layout
        if layout.kind == "items" and any(each.kind != "items" and not each.periods for each in layouts):
            part.seen = set()
        if layout.periods:
            headers = [self.grid.head[layout.line][position] for position in layout.periods]
            evidence = Evidence("the header", is_date=True)
            evidence.add(pa.array(headers, pa.string()), pa.repeat(layout.line, len(headers)))
            form = Decider(self.grid, self.settings, {"date": evidence}).decide("date")
            spans = {
                at: read_date(text, form.reading, form.date_format)
                for at, text in zip(layout.periods, headers, strict=True)
            }
            used = set().union(*(each.positions.values() for each in layouts))
            chosen = choose_periods(self.grid.place, layout.line, layout.header, spans, used)
            layout.periods, layout.notices = list(chosen.spans), layout.notices + chosen.notices
            layout.dates = {position: span.start.isoformat() for position, span in chosen.spans.items()}

    def _first_pass(self, parts: list[_Part]) -> Sifter:
        layout = max((part.layout for part in parts), key=lambda each: "date" in each.positions)
        widths = Counter(len(cells) for line, cells in self.grid.head.items() if line > layout.line)
        # Some exports end each row, but not the header, with a separator.
        usual_width = max(len(layout.header), max(sorted(widths), key=widths.__getitem__, default=0))
        sifter, digest = Sifter(self.grid, layout), hashlib.sha256(repr(layout.header).encode())
        for rows in sifter.data():
            if self.sha256 is None:
                digest.update(repr(rows.cells.to_pylist()).encode())
            for part in parts:
                part.hold(text_table(rows, part.layout, usual_width))
        self.sha256 = self.sha256 or digest.hexdigest()
        return sifter

    def _decide(self, part: _Part, decider: Decider) -> None:
        columns = columns_of(part.layout.kind)
        for name in part.evidence:
            if not (name == "date" and part.layout.periods):
                is_quantity = name in columns and columns[name].type == "quantity"
                key = f"{part.layout.kind}.{name}"
                part.formats[name] = decider.decide(key, is_rate=name in RATES, is_quantity=is_quantity)

    def _file_date(self, kind: str) -> date | None:
        is_file = not self.grid.format.startswith("query")
        return (
            date_in_name(self.grid.file, self.settings.date_format, strictly=not KINDS[kind].is_ledger)
            if is_file
            else None
        )

    def _second_pass(self, part: _Part) -> None:
        kind, name = part.layout.kind, self.holding.name
        file_date = self._file_date(kind)
        for text in part.held():
            written = {
                each: as_written(text[each])
                for each in text.column_names
                if each in RAW[kind].sql_types and each != "line"
            }
            insert(self.db, f"raw.{kind}", pa.table({**written, "line": text["line"]}), file=name)
            for each, evidence in part.evidence.items():
                if evidence.is_date and each in text.column_names:
                    text = text.set_column(text.column_names.index(each), each, _without_times(text[each]))
            converted = convert(text, part.layout, part.formats)
            good = converted.rows.filter(converted.faults.is_null())
            insert(self.db, f"typed.{kind}", good, file=name, file_date=file_date)
            part.rows_used += good.num_rows
            if good.num_rows < len(text):
                self._set_aside(part, converted.rows.append_column("message", converted.faults))
        self._check_enough_used(part)

    def _set_aside(self, part: _Part, rows: pa.Table) -> None:
        rows = rows.filter(rows["message"].is_valid())
        part.rows_set_aside += rows.num_rows
        part.first_fault = part.first_fault or Notice("bad_row", rows["message"][0].as_py(), rows["line"][0].as_py())
        item = rows["item"]
        sheet = f"Sheet {self.grid.sheet}: " if self.grid.sheet and self.holding.name == self.grid.file else ""
        problems = {
            "item": item,
            "site": pc.if_else(item.is_valid(), rows["site"], pa.scalar(None, pa.string())),
            "line": rows["line"],
            "message": pc.binary_join_element_wise(sheet, rows["message"], ""),
            "unplanned": pc.and_(item.is_valid(), part.layout.kind in _NEEDED_IN_FULL),
        }
        part.rows_unplanned += problems["unplanned"].combine_chunks().true_count
        insert(self.db, "audit.problems", pa.table(problems), file=self.holding.name, severity="error", code="bad_row")

    def _check_enough_used(self, part: _Part) -> None:
        """A plan from the lesser half of a ledger would look right and be wrong."""
        bad, good = part.rows_set_aside, part.rows_used
        # A row that keeps its item out of the plan does no further harm.
        lost = bad - part.rows_unplanned
        is_unusable = (lost > good and lost >= (_MANY_ROWS if good else 3)) or (bad >= _MANY_ROWS and not good)
        if is_unusable and part.first_fault:
            message = (
                f"{bad:,} of its {bad + good:,} rows can't be read, starting with this one. {part.first_fault.message}"
            )
            raise refusal(self.grid.place, message, part.first_fault.line)

    def _record(self, part: _Part, sifter: Sifter, ignored: list[str]) -> None:
        layout, file_date = part.layout, self._file_date(part.layout.kind)
        columns = [
            name if layout.label(name) == name else f"{name} = {shown(layout.label(name))}"
            for name in sorted(layout.positions, key=layout.positions.__getitem__)
        ]
        if layout.periods:
            columns.append(
                f"{len(layout.periods)} periods from {min(layout.dates.values())} to {max(layout.dates.values())}"
            )
        skipped = +sifter.skipped
        row = {
            "file": self.holding.name,
            "kind": layout.kind,
            "sheet": self.grid.sheet,
            "file_date": file_date,
            "format": self.grid.format,
            "header_line": layout.line,
            "columns": ", ".join(columns),
            "ignored_columns": ", ".join(map(shown, ignored)),
            "formats": "; ".join(f"{name}: {form}" for name, form in part.formats.items() if str(form)),
            "rows_skipped": skipped.total(),
            "skipped": ", ".join(f"{count:,} {what}" for what, count in sorted(skipped.items())),
            "rows_in": part.rows_read if layout.periods or part.seen is not None else sifter.rows_in - skipped.total(),
            "rows_used": part.rows_used,
            "rows_set_aside": part.rows_set_aside,
            "sha256": self.sha256,
        }
        insert(self.db, "raw.files", pa.Table.from_pylist([row]))
        if sifter.rows_in == skipped.total():
            is_snapshot = file_date and not KINDS[layout.kind].is_ledger
            meaning = (
                f"it says that on {file_date} there was nothing" if is_snapshot else "it adds and replaces nothing"
            )
            message = f"It has a header and no rows, so {meaning}. If that is not so, export it again."
            layout.notices.append(Notice("no_rows", message, layout.line))
