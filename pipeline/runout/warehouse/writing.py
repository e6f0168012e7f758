"""Creates and fills declared tables."""

import pandas as pd
from duckdb import DuckDBPyConnection

from runout.warehouse import sql
from runout.warehouse.table import Table


def create(db: DuckDBPyConnection, table: Table) -> None:
    """Makes the table anew and empty, with its comments."""
    columns = ", ".join(f"{sql.quoted(name)} {sql_type}" for name, sql_type in table.sql_types.items())
    statements = [
        f"create schema if not exists {table.name.partition('.')[0]}",
        f"create or replace table {table.name} ({columns})",
        f"comment on table {table.name} is {sql.literal(table.description)}",
        *(
            f"comment on column {table.name}.{sql.quoted(name)} is {sql.literal(column.description)}"
            for name, column in table.schema.columns.items()
        ),
    ]
    db.execute(";".join(statements))


def append(db: DuckDBPyConnection, table: Table, frame: pd.DataFrame) -> None:
    """Adds rows by column name. NaN becomes NULL."""
    if not frame.empty:
        db.register("appended", frame)
        db.execute(f"insert into {table.name} by name select * from appended")
        db.unregister("appended")


def build(db: DuckDBPyConnection, table: Table, /, **parameters: object) -> None:
    """Fills `schema.table` from sql/schema/table.sql."""
    create(db, table)
    sql.execute(db, table.name.replace(".", "/"), f"insert into {table.name} by name", **parameters)
