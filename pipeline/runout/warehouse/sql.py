"""Runs the SELECT statements in sql/. Values reach them as bound parameters, never as text."""

import re
from functools import cache
from pathlib import Path

from duckdb import DuckDBPyConnection

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(name: str) -> Path:
    """A file or folder that a wheel carries inside the package, and a checkout at its root."""
    packaged = _PACKAGE / "_bundled" / name
    return packaged if packaged.exists() else _PACKAGE.parent.parent / name


@cache
def statement(name: str) -> str:
    """The text of sql/<name>.sql."""
    return (bundled("sql") / f"{name}.sql").read_text(encoding="utf-8")


def execute(db: DuckDBPyConnection, name: str, into: str = "", /, **parameters: object) -> DuckDBPyConnection:
    """Runs sql/<name>.sql with those parameters that it names. `into` is a clause to put before it."""
    text = statement(name)
    named = set(re.findall(r"\$([a-z_]+)", text))
    return db.execute(f"{into}\n{text}", {key: value for key, value in parameters.items() if key in named})


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For the few statements, such as COMMENT and ATTACH, that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
