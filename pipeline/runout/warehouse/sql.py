"""Runs the SELECT statements in sql/. Values reach them as bound parameters, never as text.

A statement may be a Jinja template over Runout's own declarations: `kinds`, `item_columns` and `methods`.
"""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from runout.inputs import ITEM_COLUMNS, KINDS
from runout.methods import METHODS

_PACKAGE = Path(__file__).resolve().parent.parent
_NOT_CODE = re.compile(r"'(?:[^']|'')*'|--.*")
_TABLE = re.compile(r"(?<![\w.])(?:raw|typed|catalogue|staging|clean|plan|problems|audit)\.\w+")


def bundled(name: str) -> Path:
    """A file or folder that a wheel carries inside the package, and a checkout at its root."""
    packaged = _PACKAGE / "_bundled" / name
    return packaged if packaged.exists() else _PACKAGE.parent.parent / name


FOLDER = bundled("sql")


def statement(name: str) -> str:
    """The text of sql/<name>.sql."""
    return _text(FOLDER, name)


@lru_cache(maxsize=1024)
def _text(folder: Path, name: str) -> str:
    template = (folder / f"{name}.sql").read_text(encoding="utf-8")
    if "{%" not in template:
        return template
    from jinja2 import StrictUndefined, Template

    compiled = Template(template, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined)
    return compiled.render(kinds=KINDS.values(), item_columns=ITEM_COLUMNS, methods=METHODS.values())


@lru_cache(maxsize=1024)
def tables_named(text: str) -> frozenset[str]:
    """Every `schema.table` of a plan that a statement names."""
    return frozenset(_TABLE.findall(_NOT_CODE.sub("", text)))


@lru_cache(maxsize=1024)
def parameters_named(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\$([a-z_]+)", _NOT_CODE.sub("", text)))


def names_in(folder: str) -> list[str]:
    """The statements in sql/<folder>/, which need not exist."""
    return sorted(path.stem for path in (FOLDER / folder).glob("*.sql"))


def heading(name: str) -> str:
    """The comment on the first line of sql/<name>.sql."""
    return statement(name).partition("\n")[0].removeprefix("--").strip()


def value(db: DuckDBPyConnection, query: str) -> Any:
    """The first cell of the result; None if it has no rows."""
    rows = db.execute(query).fetchall()
    return rows[0][0] if rows else None


def execute(db: DuckDBPyConnection, name: str, into: str = "", /, **parameters: object) -> DuckDBPyConnection:
    """Runs sql/<name>.sql with those parameters that it names. `into` is a clause to put before it."""
    text = statement(name)
    named = parameters_named(text)
    return db.execute(f"{into}\n{text}", {key: value for key, value in parameters.items() if key in named})


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For the few statements, such as COMMENT and ATTACH, that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
