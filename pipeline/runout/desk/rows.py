"""Query results as rows with named columns."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # DuckDB would slow a command's help
    from duckdb import DuckDBPyConnection

Row = SimpleNamespace


def dicts_of(result: "DuckDBPyConnection") -> list[dict[str, Any]]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, values, strict=True)) for values in result.fetchall()]


def rows_of(result: "DuckDBPyConnection") -> list[Row]:
    return [Row(**fields) for fields in dicts_of(result)]
