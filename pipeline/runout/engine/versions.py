"""Short names for the state of the code, and for the contents of a table."""

import hashlib
import json
import sys
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from runout.warehouse import sql
from runout.warehouse.catalog import column_types

_LIBRARIES = ("duckdb", "numba", "numpy", "pandas", "pyarrow", "python-calamine", "scipy", "xlrd")


def digest(*facts: object) -> str:
    """The order of a mapping counts, as it does for the patterns under [files]."""
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()[:24]


@cache
def code_version() -> str:
    """Changes with any source file, and with the libraries that compute. Finer would be easier to get wrong."""
    found = hashlib.sha256(repr([sys.version_info[:2], *map(version, _LIBRARIES)]).encode())
    for folder in (Path(__file__).resolve().parent.parent, sql.bundled("sql")):
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".sql", ".toml")):
            found.update(path.relative_to(folder).as_posix().encode() + b"\0" + path.read_bytes())
    return found.hexdigest()[:16]


class Contents(NamedTuple):
    rows: int
    version: str
    """The same for the same rows, in any order."""

    @classmethod
    def empty(cls, table: str) -> "Contents":
        return cls(0, digest(table, 0, None))


def contents_of(db: DuckDBPyConnection, table: str, types: Mapping[str, str] | None = None) -> Contents:
    """Giving the columns' `types` spares a query."""
    # DuckDB hashes a month as 30 days, and an empty list as NULL. Their text tells them apart.
    columns = ", ".join(
        sql.quoted(name) + "::varchar" * sql_type.endswith(("INTERVAL", "[]"))
        for name, sql_type in (types or column_types(db, table)).items()
    )
    # Hashing twice mixes the last column into the others, so that two rows can't swap their values unseen.
    rows, total = db.execute(f"select count(*), sum(hash(hash({columns}))) from {table}").fetchall()[0]
    return Contents(rows, digest(table, rows, total))
