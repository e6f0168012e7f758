"""Finds and copies tables by what DuckDB knows of them, so that it works on those of any release."""

from duckdb import DuckDBPyConnection

from runout.warehouse import sql

_DATABASE = "database_name = coalesce($database, current_database())"


def tables_in(db: DuckDBPyConnection, database: str | None = None) -> list[str]:
    """Every `schema.table` of the current database, or of an attached one."""
    query = f"select schema_name || '.' || table_name from duckdb_tables() where {_DATABASE} order by all"
    return [name for (name,) in db.execute(query, {"database": database}).fetchall()]


def described_tables(db: DuckDBPyConnection) -> set[str]:
    query = f"select schema_name || '.' || table_name from duckdb_tables() where {_DATABASE} and comment is not null"
    return {name for (name,) in db.execute(query, {"database": None}).fetchall()}


def column_types(db: DuckDBPyConnection, table: str) -> dict[str, str]:
    return {column[0]: str(column[1]) for column in db.execute(f"from {table} limit 0").description}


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
    statements = [f"comment on table {target} is {sql.literal(comment)}" for (comment,) in of_table] + [
        f"comment on column {target}.{sql.quoted(name)} is {sql.literal(comment)}" for name, comment in of_columns
    ]
    db.execute(";".join(["begin", *statements, "commit"]))
