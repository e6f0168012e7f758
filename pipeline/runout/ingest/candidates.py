"""Finds a table's header: the row whose cells best fit a kind's columns."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice

from runout.errors import did_you_mean
from runout.ingest import limits
from runout.ingest.aliases import BRACKETS, header_aliases, is_item_word, movement_words, plain, time_unit
from runout.ingest.grid import NATIVE, Grid, refusal
from runout.ingest.layouts import Layout, Library
from runout.ingest.rules import Rules, rules_for
from runout.ingest.wide import is_period
from runout.inputs import KINDS, columns_of
from runout.settings.reading import NO_LAYOUT, FileSettings

WIDE_KINDS = ("demand", "losses", "schedule", "forecast")
DECLARED, BY_NAME = -1, 1_000  # tiers
_STAND_INS = ("entry_quantity", "open_quantity", "base_quantity")
_UNMISTAKABLE = ("site", "date", "unit_cost", "lead_time_days", "moq", "order_multiple")
_MERE_TYPES = ("type", "typ", "tipo", "direction", "movement", "inout")
_NUMBER = re.compile(rf"[{NATIVE}']?-?\d[\d.,]*-?")
_OTHER_TIME = re.compile(r"work|business|arbeit|werk|hour|^h(rs?)?$|year|^y(rs?)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Candidate:
    """A row that may be the header. `fits` has, for each column, the tiers and positions of the cells that fit it."""

    kind: str
    line: int
    cells: list[str]
    fits: dict[str, list[tuple[int, int]]]
    periods: list[int]
    layout: Layout | None = None
    rules: Rules = field(default_factory=Rules)
    dismissed: set[int] = field(default_factory=set)

    def position(self, column: str) -> int | None:
        return self.fits[column][0][1] if column in self.fits else None

    @property
    def missing(self) -> list[str]:
        have = {*self.fits, *self.rules.values, *(("date", "quantity") if self.periods else ())}
        have |= {"quantity"} if have.intersection(_STAND_INS) else set()
        have |= {"item"} if "family" in have and self.kind == "programme" else set()
        needed = [column.name for column in KINDS[self.kind].columns if column.required or column.name == "item"]
        # An ERP's list of suppliers may hold only addresses.
        needed += ["min_order_value"] if self.kind == "suppliers" and not have & {"closed_from", "closed_to"} else []
        return [name for name in needed if name not in have]

    @property
    def score(self) -> int:
        return len(self.fits) + 2 * bool(self.periods)


def find_header(grid: Grid, kind: str, settings: FileSettings, library: Library | None) -> Candidate | None:
    """The row that is most like a header of this kind, complete or not. None for a table without any cell."""
    _check_layout(grid, settings, library)
    best, widest_text = None, 1
    for line, cells in islice(grid.head.items(), limits.ROWS_ABOVE_HEADER + 1):
        layouts = library.fitting(kind, cells, settings.layout) if library else []
        readings = [_candidate(kind, line, cells, settings, layout) for layout in layouts]
        found = next((each for each in readings if not each.missing), None) or _candidate(kind, line, cells, settings)
        if found.missing == ["movement_type"] and "movement_type" not in settings.columns_for(kind):
            found = _with_type_told_by_cells(grid, found)
        # A title such as "Material; 0042; Plant; 1000" has header words too, but with values between them.
        has_values = any(_NUMBER.fullmatch(cell) for at, cell in enumerate(cells) if at not in found.periods)
        width = sum(map(bool, cells))
        if _holds_values(grid, found) or ((has_values or found.score < 2) and 1 < width <= widest_text):
            found = replace(found, fits={}, periods=[], layout=None)
        elif not found.missing and found.score > 1 and not has_values:
            return found
        if best is None or (not found.missing, found.score) > (not best.missing, best.score):
            best = found
        widest_text = widest_text if has_values else max(widest_text, width)
    return best


def _with_type_told_by_cells(grid: Grid, found: Candidate) -> Candidate:
    """A mere "Type" is the movement type where most of its cells name one, and some are receipts and some use."""
    below = [cells for line, cells in grid.head.items() if line > found.line]
    for at, header in enumerate(found.cells):
        if plain(header) in _MERE_TYPES and at not in found.dismissed | found.rules.used:
            known = [movement_words().get(cell.upper()) for cells in below for cell in cells[at : at + 1]]
            if {"demand", "receipt"} <= {*known} and 2 * known.count(None) < len(known):
                return replace(found, fits=found.fits | {"movement_type": [(BY_NAME, at)]})
    return found


def _holds_values(grid: Grid, found: Candidate) -> bool:
    """Whether the word for the item is a cell like those around it, as "Item" is in a column of types."""
    at = found.position("item")
    others = (cells for cells in grid.head.values() if cells != found.cells)
    return at is not None and sum(cells[at : at + 1] == [found.cells[at]] for cells in others) > (found.score > 1)


def _check_layout(grid: Grid, settings: FileSettings, library: Library | None) -> None:
    name = settings.layout
    if library and name is not None and name != NO_LAYOUT and not library.named(name):
        nearest = did_you_mean(name, [each.name for each in library.all])
        raise refusal(grid.place, f"no layout is called {name!r}.{nearest or ' docs/erp.md lists them.'}")


def _candidate(
    kind: str, line: int, cells: list[str], settings: FileSettings, layout: Layout | None = None
) -> Candidate:
    """The settings come first, then a header that is exactly a column's name, then the layout, then aliases."""
    declared, given = settings.columns_for(kind), settings.values_for(kind)
    by_header = {plain(header) or header: name for name, header in declared.items() if header and name not in given}
    fits: dict[str, list[tuple[int, int]]] = {}
    for position, cell in enumerate(cells):
        if (name := by_header.get(plain(cell) or cell)) and (cell == declared[name] or declared[name] not in cells):
            fits.setdefault(name, []).append((DECLARED - (cell == declared[name]), position))
    taken = {position for places in fits.values() for _, position in places}
    ignored = {plain(header) or header for header in settings.ignore_columns}
    dismissed = {at for at, cell in enumerate(cells) if (plain(cell) or cell) in ignored} - taken
    closed = {*declared, *given}
    settled = closed | (_own_names(kind, cells, layout) if layout else set())
    if layout:
        for name, headers in layout.columns.items():
            places = [at for at in layout.positions(headers, cells) if at not in taken | dismissed]
            if name not in settled and (places or not headers):
                fits |= {name: [(DECLARED, places[0])]} if places else {}
                closed.add(name)
        for headers in layout.columns.values():
            dismissed |= {*layout.positions(headers, cells)}
        dismissed = (dismissed | layout.harmless(cells)) - {at for at, cell in enumerate(cells) if cell in settled}
        closed |= layout.values.keys() - settled
    others = []
    for position, cell in enumerate(cells):
        if not cell or position in taken or position in dismissed:
            continue
        fit = alias_of(kind, cell)
        if fit and fit[0] not in closed:
            fits.setdefault(fit[0], []).append((fit[1], position))
        elif fit and (fit[0] in given or declared.get(fit[0]) == ""):
            dismissed.add(position)
        else:
            others.append(position)
    names = [at for at, cell in enumerate(cells) if is_item_word(cell, "names")]
    if names and "item" not in fits.keys() | closed:
        fits["item"] = [(BY_NAME, names[0])]
    may_be_wide = kind in WIDE_KINDS and "item" in fits and "date" not in {*fits, *given}
    periods = [at for at in others if is_period(cells[at], settings.date_format)] if may_be_wide else []
    rules = rules_for(kind, cells, settings, layout, settled)
    fits = {name: sorted(places) for name, places in fits.items()}
    return Candidate(kind, line, cells, fits, periods, layout, rules, dismissed)


def _own_names(kind: str, cells: list[str], layout: Layout) -> set[str]:
    """Columns that a planner added to an export under Runout's names. An ERP's own fields may be called so too."""
    headers = [*layout.columns.values(), *layout.where, *layout.where_not, layout.ignore_columns]
    claimed = {cells[at] for each in headers for at in layout.positions(each, cells)}
    free = {*cells} - claimed
    in_any_case = {name for name in _UNMISTAKABLE if plain(name) in map(plain, free)}
    return (free | in_any_case) & columns_of(kind).keys()


@lru_cache(maxsize=50_000)
def alias_of(kind: str, cell: str) -> tuple[str, int] | None:
    aliases, cell = header_aliases(kind), cell[:200]
    if plain(cell) in aliases:
        name, tier = aliases[plain(cell)]
        return name, 2 * tier
    bare, note = BRACKETS.sub("", cell), " ".join(BRACKETS.findall(cell))
    words = re.split(r"[\s_/,]+", bare.strip())
    for stem, unit in ((bare, note), (words[:-1], words[-1]), (words[:-2], " ".join(words[-2:]))):
        name, tier = aliases.get(plain("".join(stem)), ("", 0))
        if name in ("lead_time", "lead_time_days") and time_unit(unit):
            return f"lead_time_{time_unit(unit)}", 2 * tier + 1
        if name in ("lead_time", "lead_time_days") and _OTHER_TIME.search(unit):
            return "lead_time", 2 * tier + 1
    name, tier = aliases.get(plain(bare), ("", 0))
    return (name, 2 * tier + 1) if name else None
