"""Runs the SELECT statements in sql/. Values reach them as bound parameters, never as text."""

import re
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(name: str) -> Path:
    """A file or folder that a wheel carries inside the package, and a checkout at its root."""
    packaged = _PACKAGE / "_bundled" / name
    return packaged if packaged.exists() else _PACKAGE.parent.parent / name


FOLDER = bundled("sql")


def statement(name: str) -> str:
    """The text of sql/<name>.sql."""
    return (FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def names_in(folder: str) -> list[str]:
    """The statements in sql/<folder>/, which need not exist."""
    return sorted(path.stem for path in (FOLDER / folder).glob("*.sql"))


def heading(name: str) -> str:
    """The comment on the first line of sql/<name>.sql."""
    return statement(name).partition("\n")[0].removeprefix("--").strip()


def value(db: DuckDBPyConnection, query: str) -> Any:
    """The first cell of the result; None if it has no rows."""
    row = db.execute(query).fetchone()
    return row[0] if row else None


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
