"""Query results as rows with named columns."""

from types import SimpleNamespace

from duckdb import DuckDBPyConnection

Row = SimpleNamespace


def rows_of(result: DuckDBPyConnection) -> list[Row]:
    names = [column[0] for column in result.description]
    return [Row(**dict(zip(names, values, strict=True))) for values in result.fetchall()]
