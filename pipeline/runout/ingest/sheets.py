"""Which tables of a file hold which kinds."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Literal

from runout.errors import UnusableInput, did_you_mean
from runout.ingest.books.sheet import Sheet
from runout.ingest.candidates import Candidate, find_header
from runout.ingest.discovery import kind_in_name, kind_of_file
from runout.ingest.grid import Grid, Notice, refusal, setting_for, shown
from runout.ingest.kinds import Teller
from runout.ingest.layouts import Library
from runout.ingest.questions import which_sheets
from runout.settings.reading import SHEET_MARK, FileSettings


@dataclass(frozen=True)
class Holding:
    """A table and the kinds to read from it. `name` is what the `file` columns will say."""

    name: str
    grid: Grid
    kinds: tuple[str, ...]
    kind_from: Literal["setting", "name", "headers"] = "setting"


@dataclass(frozen=True)
class Choice:
    holdings: list[Holding]
    notices: list[Notice]
    doubt: tuple[str, ...] = ()
    """The kinds that a file without holdings could be."""


def stated_kinds(settings: FileSettings, library: Library) -> tuple[str, ...]:
    if settings.kinds or not settings.layout:
        return settings.kinds
    return tuple(layout.kind for layout in library.named(settings.layout))


def choose_kind(grid: Grid, settings: FileSettings, library: Library) -> Choice:
    """For a file of one table."""
    if kinds := stated_kinds(settings, library):
        return Choice([Holding(grid.file, grid, kinds)], [])
    teller = Teller(grid, PurePosixPath(grid.file).name, settings, library)
    if (leading := kind_of_file(grid.file)) and teller.bears_out(leading):
        return Choice([Holding(grid.file, grid, (teller.kind_beside(leading),), "name")], [])
    verdict = teller.verdict()
    return Choice([Holding(grid.file, grid, (verdict.kind,), "headers")] if verdict.kind else [], [], verdict.doubt)


def choose_sheets(file: str, sheets: list[Sheet], settings: FileSettings, library: Library) -> Choice:
    sheets = _declared(file, sheets, settings) if settings.sheets else [each for each in sheets if not each.is_hidden]
    if not sheets:
        raise refusal(file, "it has no visible sheet. Unhide one, or name it with the setting `sheet`.")
    stated, doubt = stated_kinds(settings, library), tuple[str, ...]()
    if kinds := stated or _named_kind(file, sheets, settings, library):
        chosen = {kind: _sheets_of(kind, sheets, kinds, settings, library) for kind in kinds}
        held = [(sheet, tuple(kind for kind in kinds if sheet.name in chosen[kind])) for sheet in sheets]
        holdings = [Holding(file, sheet.grid, own, "setting" if stated else "name") for sheet, own in held if own]
    else:
        holdings, doubt = _by_themselves(file, sheets, settings, library)
    read = [sheet for sheet in sheets if any(each.grid is sheet.grid for each in holdings)]
    question = f"Of its sheets, only {', '.join(shown(sheet.name) for sheet in read)} is read. Which should be?"
    notices, doubts = [], () if settings.sheets else (which_sheets(question, sheets),)
    for sheet in sheets:
        if read and all(each is not sheet for each in read) and len(sheet.grid.head) > 1:
            remedy = f"Name the sheets to read: put {setting_for(sheet.grid, '`sheet`')}."
            message = f"The sheet {shown(sheet.name)} is not read. {remedy}"
            notices.append(Notice("sheet_not_read", message, doubts=doubts))
    if max(Counter(kind for each in holdings for kind in each.kinds).values(), default=0) > 1:
        holdings = [replace(each, name=f"{file}{SHEET_MARK}{each.grid.sheet}") for each in holdings]
    return Choice(holdings, notices, doubt)


def _named_kind(file: str, sheets: list[Sheet], settings: FileSettings, library: Library) -> tuple[str, ...]:
    """The kind that starts the workbook's name, unless its sheets are all of another that the name holds."""
    leading = kind_of_file(file)
    tellers = [Teller(sheet.grid, PurePosixPath(file).name, settings, library) for sheet in sheets]
    if leading is None or not any(teller.bears_out(leading) for teller in tellers):
        return ()
    if len(sheets) > 1 and any(kind_in_name(sheet.name) == leading for sheet in sheets):
        return (leading,)
    kinds = [teller.kind_beside(leading) for teller in tellers]
    readable = [kind for kind, teller in zip(kinds, tellers, strict=True) if len(sheets) == 1 or teller.header(kind)]
    return (leading if leading in readable else (readable or kinds)[0],)


def _by_themselves(
    file: str, sheets: list[Sheet], settings: FileSettings, library: Library
) -> tuple[list[Holding], tuple[str, ...]]:
    """Each sheet by its own name and headers. Beside sheets that are named after kinds, others only fill gaps."""
    tellers = {sheet.name: Teller(sheet.grid, sheet.name, settings, library) for sheet in sheets}
    named = {
        name: teller.kind_beside(leading)
        for name, teller in tellers.items()
        if (leading := kind_in_name(name)) and teller.bears_out(leading)
    }
    holdings, doubt = [], tuple[str, ...]()
    for sheet in sheets:
        if sheet.name in named:
            holdings.append(Holding(file, sheet.grid, (named[sheet.name],), "name"))
            continue
        try:
            verdict = Teller(sheet.grid, f"{PurePosixPath(file).stem} {sheet.name} ", settings, library).verdict()
        except UnusableInput:
            if named:
                continue
            raise
        doubt = doubt or verdict.doubt
        if verdict.kind and verdict.kind not in named.values():
            holdings.append(Holding(file, sheet.grid, (verdict.kind,), "headers"))
    return holdings, doubt


def _declared(file: str, sheets: list[Sheet], settings: FileSettings) -> list[Sheet]:
    by_name = {sheet.name.casefold().strip(): sheet for sheet in sheets}
    for name in settings.sheets:
        if name.casefold().strip() not in by_name:
            names = [sheet.name for sheet in sheets]
            doubt = which_sheets(f"It has no sheet {shown(name)}. Which are to be read?", sheets)
            remedy = did_you_mean(name, names) or " Correct the setting `sheet`."
            raise refusal(
                file,
                f"it has no sheet {shown(name)}, only {', '.join(map(shown, names[:10]))}.{remedy}",
                doubts=[doubt],
            )
    return [sheet for key, sheet in by_name.items() if key in {name.casefold().strip() for name in settings.sheets}]


def _sheets_of(
    kind: str, sheets: list[Sheet], kinds: tuple[str, ...], settings: FileSettings, library: Library
) -> list[str]:
    if settings.sheets and len(kinds) == 1:
        return [sheet.name for sheet in sheets]
    if named := [sheet.name for sheet in sheets if kind_in_name(sheet.name) == kind]:
        return named
    free = [sheet for sheet in sheets if kind_in_name(sheet.name) is None] or sheets
    found = {sheet.name: header for sheet in free if (header := find_header(sheet.grid, kind, settings, library))}
    fitting: dict[str, Candidate] = {name: header for name, header in found.items() if not header.missing}
    if not fitting:
        nearest = max(free, key=lambda sheet: found[sheet.name].score if sheet.name in found else -1)
        return [nearest.name]  # reading it will say what it lacks
    if kind == "items":  # any sheet with part numbers fits, so take the one that says most about them
        most = max(header.score for header in fitting.values())
        fitting = {name: header for name, header in fitting.items() if header.score == most}
    if len(fitting) > 1:
        setting = setting_for(free[0].grid, f'sheet = "{next(iter(fitting))}"')
        names = " and ".join(map(shown, list(fitting)[:5]))
        doubt = which_sheets(f"Which sheets hold {kind}?", [sheet for sheet in free if sheet.name in fitting])
        message = f"the sheets {names} could each hold {kind}. Put {setting}, or a list of sheets."
        raise refusal(free[0].grid.file, message, doubts=[doubt])
    return list(fitting)
