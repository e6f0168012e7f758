"""Finds and copies tables by what DuckDB knows of them, so that it works on those of any release."""

from collections.abc import Mapping
from contextlib import suppress

import duckdb
from duckdb import DuckDBPyConnection

from runout.warehouse import sql

_DATABASE = "database_name = coalesce($database, current_database())"


def tables_in(db: DuckDBPyConnection, database: str | None = None) -> list[str]:
    """Every `schema.table` of the current database, or of an attached one."""
    return _tables(db, database)


def described_tables(db: DuckDBPyConnection) -> set[str]:
    return set(_tables(db, None, "comment is not null"))


def _tables(db: DuckDBPyConnection, database: str | None, where: str = "true") -> list[str]:
    query = f"select schema_name || '.' || table_name from duckdb_tables() where {_DATABASE} and {where} order by all"
    return [name for (name,) in db.execute(query, {"database": database}).fetchall()]


def column_types(db: DuckDBPyConnection, table: str) -> dict[str, str]:
    return types_of(db.execute(f"from {table} limit 0"))


def types_of(result: DuckDBPyConnection) -> dict[str, str]:
    return {column[0]: str(column[1]) for column in result.description}


def copy_table(db: DuckDBPyConnection, database: str, table: str) -> None:
    """Copies `schema.table` from an attached database into the current one, with its comments."""
    db.execute(f"create schema if not exists {table.partition('.')[0]}")
    db.execute(f"create or replace table {table} as from {database}.{table}")
    copy_comments(db, table, table, database)


def copy_comments(db: DuckDBPyConnection, source: str, target: str, database: str | None = None) -> None:
    where = f"{_DATABASE} and schema_name || '.' || table_name = $source and comment is not null"
    parameters = {"database": database, "source": source}
    of_table = db.execute(f"select comment from duckdb_tables() where {where}", parameters).fetchall()
    of_columns = db.execute(f"select column_name, comment from duckdb_columns() where {where}", parameters).fetchall()
    comments = {f"table {target}": comment for (comment,) in of_table}
    set_comments(db, comments | {f"column {target}.{sql.quoted(name)}": comment for name, comment in of_columns})


def set_comments(db: DuckDBPyConnection, comments: Mapping[str, str]) -> None:
    """Sets all or none. A key names what is described, as in `table plan.orders`."""
    statements = [f"comment on {subject} is {sql.literal(comment)}" for subject, comment in comments.items()]
    try:
        db.execute(";".join(["begin", *statements, "commit"]))
    except duckdb.Error:
        with suppress(duckdb.Error):  # an open transaction would block the connection, and every checkpoint
            db.rollback()
        raise
