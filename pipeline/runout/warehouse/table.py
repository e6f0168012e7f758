"""How a table is declared.

One set of pandera columns gives its DDL, its asset check, its comments in DuckDB and its entry in the manual.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandera.pandas as pa

QUANTITY = "DECIMAL(18,6)"  # exact, because DuckDB's sums of DOUBLE differ from run to run


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: Mapping[str, pa.Column]
    key: tuple[str, ...] = ()
    row_checks: Sequence[pa.Check] = ()

    @cached_property
    def column_schema(self) -> pa.DataFrameSchema:
        return pa.DataFrameSchema(dict(self.columns), name=self.name)

    @cached_property
    def row_schema(self) -> pa.DataFrameSchema:
        return pa.DataFrameSchema(checks=list(self.row_checks), name=self.name)

    @property
    def is_published(self) -> bool:
        """Whether it is documented and checked. Of the others, a release holds only the schema catalogue."""
        return not self.name.startswith(("staging.", "problems.", "catalogue."))

    @cached_property
    def sql_types(self) -> dict[str, str]:
        return {name: column.metadata["sql_type"] for name, column in self.columns.items()}

    @property
    def unit_columns(self) -> list[str]:
        """Columns that count units of the item."""
        return [name for name, column in self.columns.items() if column.metadata["units"]]


def table(
    name: str, description: str, key: Sequence[str], checks: Sequence[pa.Check] = (), /, **columns: pa.Column
) -> Table:
    """`name` is schema.table. No two rows share `key`, unless it is empty. `checks` compare numbers or dates."""
    return Table(name, description, columns, tuple(key), checks)


def column(sql_type: str, meaning: str, *checks: pa.Check, nullable: bool = False, units: bool = False) -> pa.Column:
    # DuckDB enforces the type, so pandera needs no dtype of its own.
    metadata = {"sql_type": sql_type, "units": units}
    return pa.Column(None, list(checks), nullable=nullable, description=meaning, metadata=metadata)


def text(meaning: str, *choices: str, nullable: bool = False) -> pa.Column:
    return column("VARCHAR", meaning, *([pa.Check.isin(choices)] if choices else []), nullable=nullable)


def number(
    meaning: str, least: float | None = None, most: float | None = None, *, nullable: bool = False, units: bool = False
) -> pa.Column:
    finite = pa.Check(np.isfinite, name="finite")
    return column("DOUBLE", meaning, finite, *_bounds(least, most), nullable=nullable, units=units)


def units(meaning: str, least: float | None = 0, *, nullable: bool = False) -> pa.Column:
    """A number of the item's base units."""
    return number(meaning, least, nullable=nullable, units=True)


def chance(meaning: str, *, nullable: bool = False) -> pa.Column:
    return number(meaning, 0, 1, nullable=nullable)


def count(meaning: str, least: int | None = 0, *, nullable: bool = False) -> pa.Column:
    return column("BIGINT", meaning, *_bounds(least, None), nullable=nullable)


def day(meaning: str, *, nullable: bool = False) -> pa.Column:
    return column("DATE", meaning, nullable=nullable)


def flag(meaning: str, *, nullable: bool = False) -> pa.Column:
    return column("BOOLEAN", meaning, nullable=nullable)


def _bounds(least: float | None, most: float | None) -> list[pa.Check]:
    return ([] if least is None else [pa.Check.ge(least)]) + ([] if most is None else [pa.Check.le(most)])


KEY = ("item", "site")
ITEM = {"item": text("Part number"), "site": text("Plant or warehouse; '' when there is none")}
ORIGIN = {
    "file": text("Input file, relative to data/", nullable=True),
    "line": count("Physical line or sheet row, from 1", 1, nullable=True),
}

SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "quantity": QUANTITY, "date": "DATE", "flag": "BOOLEAN"}
_WORKING_TYPES = SQL_TYPES | {"total": "DECIMAL(38,6)", "count": "BIGINT", "interval": "INTERVAL"}


def working_table(
    name: str, description: str = "", *, origin: bool = False, inherits: Mapping[str, str] | None = None, **by_type: str
) -> Table:
    """A table that is not published, and so has only types. Each keyword is a type, with the names of its columns.

    One with a description is an asset in Dagster's lineage.
    """
    types = {**(inherits or {}), **{field: kind for kind, fields in by_type.items() for field in fields.split()}}
    if origin:
        types |= {"file": "text", "line": "count"}
    return table(name, description, (), **{n: column(_WORKING_TYPES[t], "", nullable=True) for n, t in types.items()})


def same_columns(name: str, like: Table, *, without: Sequence[str] = ()) -> Table:
    """A working table with the columns of another."""
    return Table(name, "", {n: each for n, each in like.columns.items() if n not in without})
