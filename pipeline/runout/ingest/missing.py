"""Says which columns a table lacks, all at once, and which of its headers is likeliest to be each."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from runout.ingest.doubts import Doubt, Refusal
from runout.ingest.grid import Grid, Notice, in_a_row, refusal, setting_for, shown
from runout.ingest.guesses import Column, columns_under, first_full_line, likeliest, ranked, resembles
from runout.ingest.questions import which_column, which_kind
from runout.ingest.wide import is_period
from runout.inputs import columns_of
from runout.settings.editing import as_lines
from runout.settings.reading import FileSettings

_LISTED = 8
# No item can be planned without these, but [defaults], purchases or another file may give them.
_TO_PLAN = {"unit_cost": "unit_cost", "lead_time_days": "lead_time"}


def lacking(
    grid: Grid, kind: str, line: int | None, names: Sequence[str], used: Collection[int], settings: FileSettings
) -> Refusal:
    """`line` is None where no word of a header is known."""
    line = line or first_full_line(grid)
    columns = columns_under(grid, line)
    free = [column for at, column in enumerate(columns) if at not in used and column.header]
    undated = [column for column in free if not is_period(column.header, settings.date_format)]
    if {"item", "date", "quantity"} <= {*names} and len(free) - len(undated) > 1:  # a column for each period
        names, free = [name for name in names if name not in ("date", "quantity")], undated
    declared = {name: header for name, header in settings.columns_for(kind).items() if header}
    by_header = {column.header[:60]: column for column in free}
    near = {name: get_close_matches(declared[name], by_header, 1) for name in names if name in declared}
    guesses = {name: by_header[found[0]] for name, found in near.items() if found}
    unclaimed = [column for column in free if column not in guesses.values()]
    guesses |= likeliest(kind, [name for name in names if name not in guesses], unclaimed)
    keys = {name: f"{kind}.{name}" if len(settings.kinds) > 1 and name == "quantity" else name for name in names}
    headers = [shown(column.header) for column in columns if column.header]
    listed = ", ".join(headers[:_LISTED]) + (", ..." if len(headers) > _LISTED else "")
    faults = [
        f"the setting `columns` says that {name} is {shown(declared[name])}" for name in names if name in declared
    ]
    if absent := [name for name in names if name not in declared]:
        faults.append(f"{kind} needs a column for {in_a_row(absent, 'and')}")
    message = f"{', and '.join(faults)}, and none is among {listed}."
    if guesses:
        message += f" The likeliest for {'; for '.join(f'{n} is {guesses[n]}' for n in names if n in guesses)}."
    setting = _columns_setting(grid, {keys[n]: guesses[n].header if n in guesses else "its header" for n in names})
    remedy = "If that is right, put" if len(guesses) == len(names) else "Add what is missing, or put"
    taken = [columns[at] for at in sorted(used)]
    doubts = [
        which_column(grid, kind, name, _offered(kind, name, guesses.get(name), free, taken), keys[name])
        for name in names
    ]
    if len(guesses) < len(names):  # more likely, the file is not what its name says
        doubts.insert(0, which_kind([grid], [kind], f"It lacks columns of {kind}. "))
    return refusal(grid.place, f"{message} {remedy} {setting}.", line, doubts)


def wanted_to_plan(
    grid: Grid, line: int, have: Collection[str], free: Sequence[Column]
) -> tuple[list[Notice], list[Doubt]]:
    """For items without a cost or a lead time: a warning where a header resembles it, and a doubt where cells do."""
    names = [name for name, stem in _TO_PLAN.items() if not any(each.startswith(stem) for each in have)]
    notices, doubts = [], []
    for name, column in likeliest("items", names, free).items():
        doubts.append(which_column(grid, "items", name, _offered("items", name, column, free)))
        if resembles("items", name, column.header):
            setting = _columns_setting(grid, {name: column.header})
            message = f"No column is read as {name}. The likeliest is {column}. If that is right, put {setting}."
            notices.append(Notice("missing_column", message, line))
    return notices, doubts


def _offered(kind: str, name: str, best: Column | None, *groups: Sequence[Column]) -> list[Column]:
    """The likeliest first, group by group. Any cell can be a name, but not a number or a date."""
    is_text = columns_of(kind)[name].type == "text"
    others = (column for group in groups for merit, column in ranked(kind, name, group) if merit or is_text)
    return [*filter(None, [best]), *(column for column in others if column is not best)]


def _columns_setting(grid: Grid, headers: Mapping[str, str]) -> str:
    return setting_for(grid, as_lines({"columns": headers})[0])
