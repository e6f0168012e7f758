"""Words the doubts about a table's kind, sheets and columns as questions, with the cells that they are about."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from runout.ingest.books.sheet import Sheet
from runout.ingest.doubts import Answer, Doubt
from runout.ingest.grid import NATIVE, Grid, shown
from runout.ingest.guesses import Column, first_full_line, uses_for
from runout.inputs import KINDS, columns_of
from runout.settings.statuses import Standing, StatusSettings

IGNORE = Answer("Nothing to plan with: ignore it", {"kind": "ignore"})
_SAMPLE_ROWS, _SAMPLE_WIDTH = 4, 110
_LEAD_TIME_UNITS = {"days": "Calendar days", "workdays": "Workdays", "weeks": "Weeks", "months": "Months"}


def which_kind(grids: Sequence[Grid], likely: Sequence[str] = (), why: str = "") -> Doubt:
    grid = max(grids, key=lambda each: len(each.head))
    answers = [Answer(f"{kind}: {KINDS[kind].meaning}", {"kind": kind}) for kind in dict.fromkeys([*likely, *KINDS])]
    if not grid.is_query:
        answers.insert(len(likely), IGNORE)
    return Doubt(f"{why}What does it hold?", tuple(answers), _first_rows(grid))


def which_sheets(question: str, sheets: Sequence[Sheet]) -> Doubt:
    labels = {sheet.name: _short(" / ".join(_first_rows(sheet.grid)[:2])) for sheet in sheets if sheet.grid.head}
    answers = (Answer(f"{shown(name)}: {rows}", {"sheet": [name]}, adds_up=True) for name, rows in labels.items())
    return Doubt(question, tuple(answers))


def which_column(grid: Grid, kind: str, name: str, columns: Sequence[Column], key: str | None = None) -> Doubt:
    """`columns` has the likeliest first. `key` is the name in the setting, where that is kind.name."""
    if name == "lead_time":  # of no known unit, and so no column yet
        return which_lead_time(grid, columns[0])
    column = columns_of(kind)[name]
    counts = Counter(each.header for each in columns)  # a setting can't tell two columns of one header apart
    answers = [each.taken_for(key or name) for each in columns if each.header and counts[each.header] == 1]
    if not (column.required or name == "item"):
        answers.append(Answer("None of them", {"columns": {name: ""}}))
    return Doubt(f"{_within(grid)}Which column is {key or name}? ({column.meaning})", tuple(answers))


def which_lead_time(grid: Grid, column: Column) -> Doubt:
    units = {f"lead_time_{unit}": label for unit, label in _LEAD_TIME_UNITS.items()}
    answers = [Answer(label, {"columns": {name: column.header}}) for name, label in units.items()]
    answers.append(Answer("It is no lead time: ignore it", {"ignore_columns": [column.header]}))
    return Doubt(f"{_within(grid)}What does {column} count in?", tuple(answers))


def order_or_due_date(grid: Grid, column: Column) -> Doubt:
    answers = (
        Answer("The day it was ordered", {"columns": {"order_date": column.header}}),
        Answer("The day it is due", {"columns": {"due_date": column.header}}),
    )
    return Doubt(f"{_within(grid)}Which day of a line is {column}?", answers)


def whether_the_unit(column: Column) -> Doubt:
    answers = (
        Answer("No, the quantity is in the base unit", {"ignore_columns": [column.header]}),
        Answer("Yes", {"columns": {"unit": column.header}}),
    )
    return Doubt(f"Is {column} the unit of the quantity?", answers)


def what_it_means(
    grid: Grid, kind: str, column: Column, taken: Collection[str], *, likely: Iterable[str] = (), filters: bool = False
) -> Doubt:
    """For a column that is not read. `taken` has Runout's columns that other headers fill."""
    fitting = uses_for(kind, [name for name in columns_of(kind) if name not in taken], column)
    uses = [
        Answer(f"Read it as {name}: {columns_of(kind)[name].meaning}", {"columns": {name: column.header}})
        for name in dict.fromkeys([*likely, *fitting])
    ]
    left_out = [
        Answer(f"Leave out the rows with {shown(cell)}", {"where_not": {column.header: [cell]}}, adds_up=True)
        for cell in dict.fromkeys(cell.removeprefix(NATIVE) for cell in column.cells if filters)
        if "*" not in cell  # it would stand for any text
    ]
    ignore = Answer("It changes nothing: ignore it", {"ignore_columns": [column.header]})
    return Doubt(f"{_within(grid)}{column} is not read. What does it mean?", (ignore, *left_out, *uses))


def standings_of(kind: str) -> tuple[Standing, ...]:
    return ("usable", "blocked") if kind == "stock" else ("open", "closed", "cancelled")


def which_standing(status: str, kind: str) -> Doubt:
    status, fields = status.removeprefix(NATIVE), StatusSettings.model_fields
    answers = (Answer(f"{name}: {fields[name].description}", {name: [status]}) for name in standings_of(kind))
    return Doubt(f"What does the status {shown(status)} mean?", tuple(answers), table="statuses")


def _within(grid: Grid) -> str:
    return f"Sheet {grid.sheet}: " if grid.sheet else ""


def _first_rows(grid: Grid) -> tuple[str, ...]:
    start = first_full_line(grid) if grid.head else 0
    rows = islice((cells for line, cells in grid.head.items() if line >= start), _SAMPLE_ROWS)
    return tuple(_short(" | ".join(cell.removeprefix(NATIVE)[:30] for cell in cells)) for cells in rows)


def _short(text: str) -> str:
    return text if len(text) <= _SAMPLE_WIDTH else f"{text[: _SAMPLE_WIDTH - 3]}..."
