"""Creates and fills declared tables."""

from collections.abc import Iterable
from typing import Literal

import duckdb
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from runout.warehouse import sql
from runout.warehouse.catalog import set_comments
from runout.warehouse.table import Table


def create(db: DuckDBPyConnection, table: Table, *, if_missing: bool = False) -> None:
    """Makes the table anew and empty; with `if_missing`, one that is there stays as it is."""
    columns = ", ".join(f"{sql.quoted(name)} {sql_type}" for name, sql_type in table.sql_types.items())
    made = "table if not exists" if if_missing else "or replace table"
    statement = f"create {made} {table.name} ({columns})"
    try:
        db.execute(statement)
    except duckdb.CatalogException:  # a plan makes hundreds of tables, in a dozen schemas
        create_schemas(db, [table])
        db.execute(statement)


def create_schemas(db: DuckDBPyConnection, tables: Iterable[Table]) -> None:
    """Two connections that both found a schema missing would clash in making it."""
    schemas = sorted({table.name.partition(".")[0] for table in tables})
    db.execute("".join(f"create schema if not exists {schema};" for schema in schemas))


def describe(db: DuckDBPyConnection, tables: Iterable[Table], kind: Literal["table", "view"] = "table") -> None:
    """Gives the tables and their columns their comments. Each takes a statement, so only a release gets them."""
    comments = {}
    for table in tables:
        comments[f"{kind} {table.name}"] = table.description
        for name, column in table.columns.items():
            comments[f"column {table.name}.{sql.quoted(name)}"] = column.description
    set_comments(db, comments)


def append(db: DuckDBPyConnection, table: Table, frame: pd.DataFrame | pa.Table) -> None:
    """Adds rows by column name. NaN becomes NULL."""
    if len(frame):
        db.register("appended", frame)
        db.execute(f"insert into {table.name} by name select * from appended")
        db.unregister("appended")


def build(db: DuckDBPyConnection, table: Table, statement: str, /, **parameters: object) -> None:
    """Makes the table from sql/<statement>.sql."""
    create(db, table)
    sql.execute(db, statement, f"insert into {table.name} by name", **parameters)
