"""Loads one table, in two passes: the first finds its rows and formats, the second converts and stores them."""

import hashlib
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from tempfile import SpooledTemporaryFile

import pyarrow as pa
from duckdb import DuckDBPyConnection

from runout.errors import UnusableInput
from runout.ingest import limits
from runout.ingest.conversion import convert
from runout.ingest.dates import read_date
from runout.ingest.discovery import kind_of_file
from runout.ingest.doubts import Doubt, Faults
from runout.ingest.file_dates import date_in_name
from runout.ingest.formats import Decider, Evidence, Format, witnesses
from runout.ingest.grid import Grid, Notice, refusal, setting_for, shown
from runout.ingest.guesses import columns_under
from runout.ingest.headers import Placement, misspellings, place_columns, unused_positions
from runout.ingest.layouts import Library
from runout.ingest.missing import wanted_to_plan
from runout.ingest.patterns import mentions
from runout.ingest.receipts import ReceiptCheck
from runout.ingest.rows import Sifter, text_table
from runout.ingest.shaping import RowFilter, bill_names, filled_down, has_continued_rows, named_columns
from runout.ingest.sheets import Holding
from runout.ingest.spool import HeldRows
from runout.ingest.storing import Store, insert, warn
from runout.ingest.unread import Watch
from runout.ingest.wide import choose_periods
from runout.inputs import KINDS
from runout.settings.reading import FileSettings
from runout.settings.statuses import StatusSettings

_SPOOL_IN_MEMORY = 50 * limits.MEGABYTE
_MOST_NOTICES = 100


@dataclass
class Loader:
    db: DuckDBPyConnection
    holding: Holding
    settings: FileSettings
    sha256: str | None
    """None for a query, whose rows are hashed as they come."""
    library: Library
    statuses: StatusSettings

    @property
    def grid(self) -> Grid:
        return self.holding.grid

    def load(self) -> list[Doubt]:
        """Gives the doubts that did not stop it."""
        faults = Faults()
        placements = self._placements(faults)
        main = max(placements, key=lambda each: "date" in each.positions)
        unused = unused_positions(placements)
        ignored = [main.header[position] for position in unused]
        unknown = [position for position in unused if not any(position in each.dismissed for each in placements)]
        sifter, row_filter = Sifter(self.grid, main), RowFilter(main, self.statuses)
        watch = Watch(self.grid, main, unknown)
        is_long = any(placement.kind != "items" and not placement.periods for placement in placements)
        with ExitStack() as stack:
            spools = [stack.enter_context(SpooledTemporaryFile(_SPOOL_IN_MEMORY)) for _ in placements]
            parts = [
                HeldRows(placement, spool, are_repeated=is_long and placement.kind == "items")
                for placement, spool in zip(placements, spools, strict=True)
            ]
            try:
                self._first_pass(parts, sifter, row_filter, watch)
            except UnusableInput as fault:  # half of a column's cells would mislead about its format
                faults.found.append(fault)
                faults.raise_any()
            sifter.skipped += row_filter.left_out
            evidence = [each for part in parts for each in part.evidence.values()]
            is_dotted = bool(main.layout and main.layout.dots_are_day_first)
            decider = Decider(self.grid, self.settings, evidence, witnesses(self.grid, main.line, unused), is_dotted)
            decided = [part.formats(decider, faults) for part in parts]
            with faults.noted():
                file_dates = [self._file_date(part.placement.kind) for part in parts]
            faults.raise_any()
            for part, formats, file_date in zip(parts, decided, file_dates, strict=True):
                store = self._second_pass(part, formats, file_date)
                self._record(part, store, sifter, formats, ignored)
                part.placement.notices += [] if sifter.rows_of_data else [_no_rows(store, main.line, row_filter)]
        notices, doubts = self._about_columns(placements, unknown)
        notices += [*sifter.notices, *decider.notices, *self.grid.notices[:_MOST_NOTICES]]
        notices += [*row_filter.notices, *watch.notices]
        warn(self.db, self.holding.name, notices)
        for items in watch.items():
            insert(self.db, "raw.unread", items, file=self.holding.name)
        return [*doubts, *(doubt for notice in notices for doubt in notice.doubts), *row_filter.doubts]

    def _about_columns(self, placements: list[Placement], unknown: list[int]) -> tuple[list[Notice], list[Doubt]]:
        columns = columns_under(self.grid, placements[0].line)
        free = [columns[at] for at in unknown]
        notices: list[Notice] = []
        doubts: list[Doubt] = []
        for placement in placements:
            misspelt = misspellings(self.grid, placement, free)
            notices += [*placement.notices, *misspelt]
            if placement.kind == "items" and not (placement.layout or misspelt):
                have = {*placement.positions, *placement.rules.values, *self.settings.columns_for("items")}
                missing, doubts = wanted_to_plan(self.grid, placement.line, have, free)
                notices += missing
        return notices, doubts

    def _placements(self, faults: Faults) -> list[Placement]:
        library = self.library if len(self.holding.kinds) == 1 else None  # a layout is of one kind
        placements = []
        for kind in self.holding.kinds:
            with faults.noted():
                placements.append(place_columns(self.grid, kind, self.settings, library))
                faults.found += placements[-1].faults.found
        if len(placements) < len(self.holding.kinds):
            faults.raise_any()
        quantities = [tuple(placement.periods) or placement.positions.get("quantity") for placement in placements]
        quantities = [each for each in quantities if each is not None]
        if len({placement.line for placement in placements}) > 1 or len(set(quantities)) < len(quantities):
            setting = setting_for(self.grid, f'columns = {{ "{placements[-1].kind}.quantity" = "its header" }}')
            need = f"{' and '.join(self.holding.kinds)} need one header, and each a quantity column of its own"
            raise refusal(self.grid.place, f"{need}. Split the file, or put {setting}.", placements[0].line)
        for placement in placements:
            if placement.periods:
                self._date_periods(placement, {at for each in placements for at in each.positions.values()})
        return placements

    def _date_periods(self, placement: Placement, used: set[int]) -> None:
        headers = {position: self.grid.head[placement.line][position] for position in placement.periods}
        evidence = Evidence("header", is_date=True)
        evidence.add(pa.array(headers.values(), pa.string()), pa.repeat(placement.line, len(headers)))
        form = Decider(self.grid, self.settings, [evidence]).decide(evidence)
        spans = {position: read_date(text, form.reading, form.date_format) for position, text in headers.items()}
        chosen = choose_periods(self.grid.place, placement.line, placement.header, spans, used)
        placement.periods, placement.notices = list(chosen.spans), placement.notices + chosen.notices
        placement.dates = {position: span.start.isoformat() for position, span in chosen.spans.items()}

    def _first_pass(self, parts: list[HeldRows], sifter: Sifter, row_filter: RowFilter, watch: Watch) -> None:
        placement = sifter.placement
        # Some exports end each row, but not the header, with a separator.
        widths = Counter(len(cells) for line, cells in self.grid.head.items() if line > placement.line)
        usual_width = max(len(placement.header), max(sorted(widths), key=widths.__getitem__, default=0))
        first_lines: list[int] = []
        if placement.rules.first_line_only:
            self.grid.batches = filled_down(self.grid.batches, placement, first_lines)
        digest = hashlib.sha256(repr(placement.header).encode())
        for rows in map(row_filter.kept, sifter.data()):
            if self.sha256 is None:
                digest.update(repr(rows.cells.to_pylist()).encode())
            for part in parts:
                columns = named_columns(rows, part.placement)
                if first_lines and has_continued_rows(self.grid, placement):
                    columns["alternative_bom"] = bill_names(rows, columns.get("alternative_bom"), first_lines)
                part.add(text_table(rows, columns, part.placement, usual_width))
                if part.placement is placement:
                    watch.add(rows, columns)
        self.sha256 = self.sha256 or digest.hexdigest()

    def _file_date(self, kind: str) -> date | None:
        if self.grid.is_query:
            return None
        return date_in_name(self.grid.file, self.settings.date_format, strictly=not KINDS[kind].is_ledger)

    def _second_pass(self, part: HeldRows, formats: dict[str, Format], file_date: date | None) -> Store:
        kind, grid = part.placement.kind, self.grid
        store = Store(self.db, kind, self.holding.name, file_date, grid.sheet)
        name = self.holding.name
        is_open = self.settings.kind or kind_of_file(name) or mentions(name, ["open*", "outstanding", "purchases"])
        receipts = ReceiptCheck(part.placement, self.statuses, bool(is_open))
        is_blank = kind == "stock" and part.count > 0
        for text in part.batches():
            is_blank = is_blank and text["quantity"].unique().to_pylist() == [""]
            dated = part.with_plain_dates(text, formats, self.settings.zone)
            converted = convert(dated, part.placement, formats, self.statuses)
            store.add(text, converted)
            receipts.add(converted.sound_rows)
        part.placement.notices += receipts.notices
        if is_blank:
            label = shown(part.placement.label("quantity"))
            message = f"{label} is empty on every row, so nothing is in stock. If that is wrong, export it again."
            part.placement.notices.append(Notice("no_stock_given", message, part.placement.line))
        store.require_enough(grid.place)
        return store

    def _record(
        self, part: HeldRows, store: Store, sifter: Sifter, formats: dict[str, Format], ignored: list[str]
    ) -> None:
        skipped = +sifter.skipped
        row = {
            "file": store.file,
            "kind": store.kind,
            "sheet": store.sheet,
            "file_date": store.file_date,
            "format": self.grid.format,
            "layout": part.placement.layout and part.placement.layout.name,
            "kind_from": self.holding.kind_from,
            "header_line": part.placement.line,
            "columns": _columns(part.placement),
            "ignored_columns": ", ".join(map(shown, ignored)),
            "formats": "; ".join(f"{name}: {form}" for name, form in formats.items() if str(form)),
            "rows_skipped": skipped.total(),
            "skipped": ", ".join(f"{count:,} {what}" for what, count in sorted(skipped.items())),
            "rows_in": part.count if part.placement.periods or part.are_repeated else sifter.rows_of_data,
            "rows_used": store.used,
            "rows_set_aside": store.set_aside,
            "sha256": self.sha256,
        }
        insert(self.db, "raw.files", pa.Table.from_pylist([row]))


def _columns(placement: Placement) -> str:
    names = sorted(placement.positions, key=placement.positions.__getitem__)
    columns = [name if placement.label(name) == name else f"{name} = {shown(placement.label(name))}" for name in names]
    columns += [f"{name} = {shown(text)} throughout" for name, text in _constants(placement).items()]
    columns += ["signs turned"] * placement.rules.negate
    if days := sorted(placement.dates.values()):
        columns.append(f"{len(days)} periods from {days[0]} to {days[-1]}")
    return ", ".join(columns)


def _constants(placement: Placement) -> dict[str, str]:
    switched = {name for switch in placement.rules.switches for name in (*switch.values, *switch.positions)}
    return {name: text for name, text in placement.rules.values.items() if name not in switched}


def _no_rows(store: Store, line: int, row_filter: RowFilter) -> Notice:
    is_snapshot = store.file_date and not KINDS[store.kind].is_ledger
    meaning = f"says that on {store.file_date} there was nothing" if is_snapshot else "adds and replaces nothing"
    if causes := list(+row_filter.left_out):
        remedy = "If that is wrong, say which rows count with `where` or `where_not`."
        return Notice("all_left_out", f"Its rows are all {' or '.join(causes)}, so it {meaning}. {remedy}", line)
    return Notice("no_rows", f"It has a header and no rows, so it {meaning}. If that is wrong, export it again.", line)
