"""Input rows as text, and how each file was read."""

from runout.inputs import KINDS, Kind
from runout.warehouse.table import ORIGIN, Table, count, day, table, text


def _raw(kind: Kind) -> Table:
    columns = {field.name: text(field.meaning, nullable=True) for field in kind.columns}
    return table(f"raw.{kind.name}", f"{kind.meaning}. Every row as text, bad ones too.", (), **columns, **ORIGIN)


RAW = {name: _raw(kind) for name, kind in KINDS.items()}

FILES = table(
    "raw.files",
    "One row a file, sheet and kind: how it was read.",
    (),
    file=text("Input file, relative to data/, or the name of a database source"),
    kind=text("What was read from it", *KINDS),
    file_date=day("The date in the file's name, if any", nullable=True),
    rows_used=count("Rows that reached typed"),
)
