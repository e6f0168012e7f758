"""Input rows with their values parsed. They depend on the files and on how those are read, not on `as_of`."""

from runout.inputs import KINDS, Kind
from runout.warehouse.table import ORIGIN, QUANTITY, Table, column, day, table

SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "quantity": QUANTITY, "date": "DATE", "flag": "BOOLEAN"}


def _typed(kind: Kind) -> Table:
    columns = {
        field.name: column(SQL_TYPES[field.type], field.meaning, nullable=not (field.required or field.name == "site"))
        for field in kind.columns
    }
    if kind.name == "overrides":
        columns["number_value"] = column("DOUBLE", "The value, where the field is a number", nullable=True)
        columns["date_value"] = day("The value, where the field is a date", nullable=True)
    return table(
        f"typed.{kind.name}",
        f"{kind.meaning}. The rows that could be read, from every file; an empty cell is NULL, an empty site ''.",
        (),
        **columns,
        **ORIGIN,
        file_date=day("The date in the file's name, if any", nullable=True),
    )


TYPED = {name: _typed(kind) for name, kind in KINDS.items()}
