"""The checks that a table must pass before anything is built on it or published."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from threading import Lock

import pandas as pd
from duckdb import DuckDBPyConnection
from pandera.errors import SchemaErrors
from pandera.pandas import DataFrameSchema

from runout.warehouse import sql
from runout.warehouse.catalog import types_of
from runout.warehouse.table import Table
from runout.warehouse.verdicts import Verdict

SCHEMA_CHECK = "schema"
CHUNK_ROWS = 500_000
_EXAMPLES = 5
_NAMING = ("item", "site", "file", "line")
_validating = Lock()
"""pandera keeps its backends and its configuration in globals."""


def checks_of(table: Table) -> dict[str, str]:
    """Each check's description, by name: the schema's, and those in sql/<stage>/checks/<schema>.<table>/."""
    unique = f", and no two rows share ({', '.join(table.key)})" if table.key else ""
    return {
        SCHEMA_CHECK: f"Columns, types and values are as declared{unique}.",
        **{name: sql.heading(statement) for name, statement in _statements(table).items()},
    }


def statement_of(table: Table, name: str) -> str:
    """The SQL of a check; empty for that of the schema."""
    return "" if name == SCHEMA_CHECK else sql.statement(_statements(table)[name])


def check_inputs(table: Table) -> set[str]:
    """The tables that its checks read."""
    return {read for name in _statements(table) for read in sql.tables_named(statement_of(table, name))}


def verdict(db: DuckDBPyConnection, table: Table, name: str, parameters: Mapping[str, object]) -> Verdict:
    if name != SCHEMA_CHECK:
        return Verdict(table.name, name, _sql_faults(db, _statements(table)[name], parameters))
    first = db.execute(f"from {table.name} limit 1")  # one query gives the types, and whether there are rows
    faults = _shape_faults(types_of(first), table)
    if first.fetchall() and not faults:
        faults = (*_value_faults(db, table), *_repeated_keys(db, table))
    return Verdict(table.name, name, faults)


def check(db: DuckDBPyConnection, table: Table, parameters: Mapping[str, object]) -> list[Verdict]:
    """One verdict for each of `checks_of(table)`."""
    return [verdict(db, table, name, parameters) for name in checks_of(table)]


def _statements(table: Table) -> dict[str, str]:
    return _all_statements(sql.FOLDER).get(table.name, {})


@cache
def _all_statements(folder: Path) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for path in sorted(folder.glob("*/checks/*/*.sql")):
        found.setdefault(path.parent.name, {})[path.stem] = path.relative_to(folder).as_posix().removesuffix(".sql")
    return found


def _shape_faults(found: dict[str, str], table: Table) -> tuple[str, ...]:
    declared = table.sql_types
    return tuple(
        f"column {name} is {found.get(name, 'missing')}, but is declared {declared.get(name, 'nowhere')}"
        for name in declared | found
        if found.get(name) != declared.get(name)
    )


def _suspicions(table: Table) -> Iterator[str]:
    """Conditions, one of which any row meets that fails a column's check. DuckDB is far quicker than pandera."""
    for name, column in table.columns.items():
        value = sql.quoted(name)
        if not column.nullable:
            yield f"{value} is null"
        for check in column.checks:
            match check.name, check.statistics:
                case "finite", _:
                    yield f"not isfinite({value})"
                case "greater_than_or_equal_to", {"min_value": least}:
                    yield f"{value} < {least!r}"
                case "less_than_or_equal_to", {"max_value": most}:
                    yield f"{value} > {most!r}"
                case "isin", {"allowed_values": choices}:
                    yield f"{value} not in ({', '.join(map(sql.literal, choices))})"
                case _:
                    yield "true"


def _chunks(db: DuckDBPyConnection, table: Table, columns: Iterable[str], where: str) -> Iterator[pd.DataFrame]:
    def selected(name: str, sql_type: str) -> str:
        if sql_type == "DOUBLE":  # pandas would take a NaN for a NULL, and pass it where that is allowed
            return f"if(isnan({name}), 'inf'::double, {name}) as {name}"
        return f"{name}::double as {name}" if sql_type.startswith("DECIMAL") else name

    chosen = ", ".join(selected(sql.quoted(name), table.sql_types[name]) for name in columns)
    for batch in db.sql(f"select {chosen} from (from {table.name} where {where})").to_arrow_reader(CHUNK_ROWS):
        yield batch.to_pandas(date_as_object=False)


def _value_faults(db: DuckDBPyConnection, table: Table) -> Iterator[str]:
    """pandera sees the suspect rows for the columns' checks, and all rows for those that compare columns."""
    suspect = " or ".join(_suspicions(table))
    if suspect and sql.value(db, f"select 1 from {table.name} where {suspect} limit 1"):
        yield from _first_faults(table, table.column_schema, _chunks(db, table, table.columns, suspect))
    if table.row_checks:
        compared = [name for name, kind in table.sql_types.items() if kind != "VARCHAR" or name in _naming(table)]
        yield from _first_faults(table, table.row_schema, _chunks(db, table, compared, "true"))


def _naming(table: Table) -> list[str]:
    return list(table.key) or [name for name in _NAMING if name in table.columns]


def _first_faults(table: Table, schema: DataFrameSchema, chunks: Iterable[pd.DataFrame]) -> Iterator[str]:
    """Stops at the first chunk with a fault."""
    for chunk in chunks:
        try:
            with _validating:
                schema.validate(chunk, lazy=True, inplace=True)
        except SchemaErrors as errors:
            for name, cases in errors.failure_cases.groupby("check", sort=False):
                rows = chunk.loc[cases["index"].dropna().unique()[:_EXAMPLES].astype(int)]
                of_row = (cases["schema_context"] == "DataFrameSchema").all()
                columns = [] if of_row else list(cases["column"].unique())
                shown = rows[list(dict.fromkeys(_naming(table) + columns))]
                yield f"{', '.join(columns) or 'a row'} fails {name} at {_listed(shown)}"
            return


def _repeated_keys(db: DuckDBPyConnection, table: Table) -> Iterator[str]:
    if table.key:
        key = ", ".join(map(sql.quoted, table.key))
        query = f"select {key} from {table.name} group by {key} having count(*) > 1 order by {key} limit {_EXAMPLES}"
        if not (repeated := db.execute(query).df()).empty:
            yield f"more than one row has {_listed(repeated)}"


def _sql_faults(db: DuckDBPyConnection, statement: str, parameters: Mapping[str, object]) -> tuple[str, ...]:
    made = sql.execute(db, statement, "create or replace temp table offending as", **parameters)
    if not (total := made.fetchall()[0][0]):
        return ()
    examples = db.execute(f"from offending order by all limit {_EXAMPLES}").df()
    return (f"{sql.heading(statement).rstrip('.')}. Not so in {total:,} row(s): {_listed(examples)}",)


def _listed(rows: pd.DataFrame) -> str:
    def shown(value: object) -> str:
        return str(value.date()) if isinstance(value, pd.Timestamp) else repr(value)

    records = rows.to_dict("records")
    return "; ".join(", ".join(f"{name}={shown(value)}" for name, value in row.items()) for row in records)
