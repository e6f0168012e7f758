"""Settles which of a header's columns is which, and refuses what would be misread."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from runout.errors import did_you_mean
from runout.ingest.aliases import BRACKETS, FALLBACK, header_aliases, is_item_word, is_total, plain
from runout.ingest.candidates import BY_NAME, DECLARED, Candidate, alias_of, find_header
from runout.ingest.doubts import Doubt, Faults
from runout.ingest.grid import NATIVE, Grid, Notice, refusal, setting_for, shown
from runout.ingest.guesses import Column, columns_under
from runout.ingest.layouts import Layout, Library
from runout.ingest.missing import lacking
from runout.ingest.questions import (
    order_or_due_date,
    what_it_means,
    whether_the_unit,
    which_column,
    which_kind,
    which_lead_time,
)
from runout.ingest.rules import Rules
from runout.inputs import KINDS, columns_of
from runout.settings.reading import NO_LAYOUT, FileSettings

_PLAIN_DATES = ("date", "datum", "fecha", "data")
_SCALED = re.compile(r"000|thousand|million|\btsd|^k$|^k ?[$€£]|^[$€£] ?k$|(per |/ ?)100", re.IGNORECASE)


@dataclass
class Placement:
    """Where one kind's columns are in a table."""

    kind: str
    line: int
    header: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    periods: list[int] = field(default_factory=list)
    """The positions of a wide table's periods."""
    dates: dict[int, str] = field(default_factory=dict)
    """Their first days, once the header's date format is decided."""
    notices: list[Notice] = field(default_factory=list)
    layout: Layout | None = None
    rules: Rules = field(default_factory=Rules)
    dismissed: set[int] = field(default_factory=set)
    """The positions of columns that a setting or the layout says to pass over."""
    is_net: bool = False
    """Whether the quantity is what is still open, and not what was ordered."""
    faults: Faults = field(default_factory=Faults)
    """Those that let the rows be looked at for more, before the table is refused."""

    def label(self, column: str) -> str:
        """What the file calls a column."""
        column = "value" if column in ("number_value", "date_value") else column  # an override's
        return self.header[self.positions[column]] if column in self.positions else column

    @property
    def used(self) -> set[int]:
        return {*self.positions.values(), *self.periods}


def _declared(settings: FileSettings, kind: str) -> dict[str, str]:
    """The headers that the settings promise."""
    given = settings.values_for(kind)
    return {name: header for name, header in settings.columns_for(kind).items() if header and name not in given}


def _check_settings(grid: Grid, found: Candidate, settings: FileSettings) -> None:
    for header in found.rules.absent:
        nearest = did_you_mean(header, [cell[:60] for cell in found.cells]) or " Correct the setting."
        message = f"the setting `where` or `where_not` names {shown(header)}, which is not among its headers.{nearest}"
        raise refusal(grid.place, message, found.line)
    if settings.layout not in (None, NO_LAYOUT) and found.layout is None:
        message = f"it lacks headers of the layout {settings.layout!r}, or that is not one of {found.kind}."
        raise refusal(grid.place, f"{message} Correct the setting `layout`.", found.line)


def place_columns(grid: Grid, kind: str, settings: FileSettings, library: Library | None) -> Placement:
    found = find_header(grid, kind, settings, library)
    if found is None:
        raise refusal(grid.place, "it is empty. Export it again, or remove it.")
    placement = Placement(kind, found.line, [cell.removeprefix(NATIVE) for cell in found.cells], periods=found.periods)
    placement.layout, placement.rules, placement.dismissed = found.layout, found.rules, found.dismissed
    declared = _declared(settings, kind)
    if missing := list(dict.fromkeys([*found.missing, *(name for name in declared if name not in found.fits)])):
        used = {places[0][1] for places in found.fits.values()}
        placement.faults.found.append(lacking(grid, kind, found.line if found.fits else None, missing, used, settings))
    with placement.faults.noted():
        _check_settings(grid, found, settings)
    columns = columns_under(grid, found.line)
    fits = {name: places for name, places in found.fits.items() if not (found.periods and "quantity" in name)}
    fits = {name: places for name, places in fits.items() if not _is_misnamed(kind, name, places[0], columns)}
    if "item" in fits:
        fits["item"] = _code_first(grid, found, _without_line_numbers(grid, found, placement))
    doubts, questions = [], []
    for name, places in fits.items():
        (tier, position), rivals = places[0], [placement.header[at] for _, at in places[1:]]
        question = which_column(grid, kind, name, [columns[at] for _, at in places])
        placement.positions[name] = position
        if rivals and places[1][0] == tier and name not in ("description", "supplier", "family"):
            setting = setting_for(grid, f'columns = {{ {name} = "{placement.header[position]}" }}')
            both = f"{shown(placement.header[position])} and {shown(rivals[0])} could both be the {name}"
            message = f"{both}. Rename or remove one, or put {setting}."
            placement.faults.found.append(refusal(grid.place, message, found.line, [question]))
            continue
        if tier == BY_NAME and name == "item":
            doubts.append(f"{shown(placement.header[position])} is taken for item, as no part number is to be seen")
            questions.append(
                which_column(grid, kind, name, [columns[position], *columns[:position], *columns[position + 1 :]])
            )
        if name == "order_date" and plain(found.cells[position]) in _PLAIN_DATES and "due_date" not in fits:
            doubts.append(f"{shown(placement.header[position])} is taken for order_date, not due_date")
            questions.append(order_or_due_date(grid, columns[position]))
        is_close = bool(rivals) and (tier >= 2 * FALLBACK or places[1][0] < 2 * FALLBACK)
        if is_close and name != "description":
            doubts.append(f"{shown(placement.header[position])} is taken for {name}, not {shown(rivals[0])}")
            questions.append(question)
    if doubts:
        remedy = f"To settle it, put {setting_for(grid, '`columns`')}."
        placement.notices.append(
            Notice("column_chosen", f"{'; '.join(doubts)}. {remedy}", found.line, tuple(questions))
        )
    _use_stand_ins(placement, columns)
    _check_meanings(grid, placement, settings, columns)
    if missing:
        placement.faults.raise_any()
    return placement


def _is_misnamed(kind: str, name: str, place: tuple[int, int], columns: list[Column]) -> bool:
    """Under a loose header such as "In stock" or "Stock Level" may stand words, and no quantity at all."""
    (tier, position), column = place, columns_of(kind).get(name)
    if tier < 2 * FALLBACK or column is None or column.required or column.type not in ("number", "quantity"):
        return False
    return bool(columns[position].cells) and all(cell.replace(" ", "").isalpha() for cell in columns[position].cells)


def _without_line_numbers(grid: Grid, found: Candidate, placement: Placement) -> list[tuple[int, int]]:
    """In ERP documents, `Item` is the line's number and `Material` the part. Elsewhere a material is steel."""
    places = found.fits["item"]
    if len(places) == 1 or plain(found.cells[places[0][1]]) != "item" or places[0][0] <= DECLARED:
        return places
    below = [cells for line, cells in grid.head.items() if line > found.line and cells != found.cells]
    own, rival = ({cells[at] for cells in below if at < len(cells)} - {""} for _, at in places[:2])
    if 2 * sum(cell.isdigit() and len(cell) <= 6 for cell in own) <= len(own):
        return places
    if found.kind == "items" and not any(re.search(r"\d", cell) for cell in rival):
        return places
    if found.kind == "purchases" and "order_id" in found.fits and "order_line" not in found.fits:
        placement.positions["order_line"] = places[0][1]
    return [*places[1:], (places[-1][0] + 1, places[0][1])]


def _code_first(grid: Grid, found: Candidate, places: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Under "Product" stands its name, if a column beside it has codes."""
    first = places[0][1]
    codes = [at for _, at in places[1:] if is_item_word(found.cells[at], "codes")]
    if not codes or places[0][0] <= DECLARED or found.cells[first] == "item":
        return places
    below = [cells for line, cells in grid.head.items() if line > found.line and len(cells) > max(first, codes[0])]
    below = [cells for cells in below if not is_total(cells[first].partition(" ")[0])]
    names = sum(" " in cells[first] or cells[first].isalpha() for cells in below)
    are_codes = all(cells[codes[0]] and " " not in cells[codes[0]] for cells in below[:-1] or below)
    is_as_varied = 2 * len({cells[codes[0]] for cells in below}) > len({cells[first] for cells in below})
    if is_item_word(found.cells[first], "nouns") and 2 * names > len(below) and are_codes and is_as_varied:
        return [(places[0][0] - 1, codes[0]), places[0]]
    return places


def _use_stand_ins(placement: Placement, columns: list[Column]) -> None:
    """A quantity in the unit of entry, or an open quantity, counts only where no plain quantity stands."""
    positions = placement.positions
    entry_quantity, entry_unit = positions.pop("entry_quantity", None), positions.pop("entry_unit", None)
    placement.dismissed |= {at for at in (entry_quantity, entry_unit) if at is not None}
    if "quantity" not in positions and entry_quantity is not None:
        positions["quantity"] = entry_quantity
        if entry_unit is not None:
            positions["unit"] = entry_unit
        elif "unit" in positions and plain(placement.label("unit")).startswith(("b", "meins")):
            del positions["unit"]  # the base unit is not the unit of this quantity
    elif entry_quantity is None and entry_unit is not None:
        message = (
            f"{shown(placement.header[entry_unit])} is ignored, and the quantity taken to be in the base unit. "
            "If it is not, name the `unit` column in the setting `columns`."
        )
        placement.notices.append(
            Notice("column_chosen", message, placement.line, (whether_the_unit(columns[entry_unit]),))
        )
    if "open_quantity" in positions and "quantity" not in positions:
        positions["quantity"], placement.is_net = positions.pop("open_quantity"), True
        taken_off = (
            positions.pop(name, None) for name in ("received_quantity", "shipped_quantity", "cancelled_quantity")
        )
        placement.dismissed |= {at for at in taken_off if at is not None}
    if "base_quantity" in positions and "quantity" not in positions:
        positions["quantity"] = positions.pop("base_quantity")


def _check_meanings(grid: Grid, placement: Placement, settings: FileSettings, under: list[Column]) -> None:
    """Faults a header that says its column is not what it would be taken for."""

    def fault(message: str, *doubts: Doubt) -> None:
        placement.faults.found.append(refusal(grid.place, message, placement.line, doubts))

    if (position := placement.positions.pop("lead_time", None)) is not None and not (
        any(name.startswith("lead_time") for name in (*placement.positions, *placement.rules.values))
    ):
        header = placement.header[position]
        setting = setting_for(grid, f'columns = {{ lead_time_days = "{header}" }}')
        message = f"{shown(header)} doesn't say whether it is in calendar days, weeks or months."
        fault(
            f"{message} Put the unit in the header, or for days put {setting}.", which_lead_time(grid, under[position])
        )
    columns = columns_of(placement.kind)
    for name in sorted(placement.positions.keys() - settings.columns_for(placement.kind).keys()):
        if columns[name].type != "text" and any(map(_SCALED.search, BRACKETS.findall(placement.label(name)))):
            message = f"{shown(placement.label(name))} is scaled. Export {name} for single units."
            fault(message)
    if placement.kind in ("demand", "losses") and settings.kind is None and placement.layout is None:
        for position, header in enumerate(placement.header):
            name, tier = alias_of("movements", header) or ("", 0)
            is_settled = position in placement.rules.used | placement.dismissed or tier >= 2 * FALLBACK
            if name in ("movement_type", "debit_credit") and not is_settled:
                setting = setting_for(grid, 'kind = "movements"')
                message = f"with {shown(header)}, it looks like a ledger whose receipts and transfers would count as"
                remedy = f'Put {setting}, or kind = "{placement.kind}" if every row is.'
                doubt = which_kind([grid], ["movements", placement.kind], f"It has {under[position]}. ")
                fault(f"{message} {placement.kind}. {remedy}", doubt)
                break


def unused_positions(placements: list[Placement]) -> list[int]:
    """Of the headers that none of a table's kinds uses."""
    used = set().union(*(placement.used | placement.rules.used for placement in placements))
    return [position for position, header in enumerate(placements[0].header) if header and position not in used]


def misspellings(grid: Grid, placement: Placement, ignored: list[Column]) -> list[Notice]:
    absent = {plain(column.name): column.name for column in KINDS[placement.kind].columns if not placement.layout}
    absent = {key: name for key, name in absent.items() if name not in placement.positions and not placement.periods}
    notices = []
    for column in ignored:
        header = column.header
        spelt = plain(BRACKETS.sub("", header[:200]))
        if spelt not in header_aliases(placement.kind) and (near := get_close_matches(spelt, absent, 1, cutoff=0.8)):
            message = f"The column {shown(header)} is ignored. Did you mean {absent[near[0]]}? If so, rename it."
            doubt = what_it_means(grid, placement.kind, column, placement.positions, likely=[absent[near[0]]])
            notices.append(Notice("misspelt_column", message, placement.line, (doubt,)))
    return notices
