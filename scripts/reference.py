"""Writes docs/settings.md and docs/tables.md from the declarations: `python scripts/reference.py`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from runout.evidence import tables as evidence
from runout.inputs import KINDS
from runout.settings.reference import groups
from runout.stages.order_of_work import STAGES
from runout.stages.publish import decision_tables
from runout.stages.publish import tables as publishing
from runout.stages.watch import tables as watching
from runout.warehouse import history_tables, problems
from runout.warehouse.checks import SCHEMA_CHECK, checks_of
from runout.warehouse.history import KEPT
from runout.warehouse.table import Table

DOCS = Path(__file__).resolve().parent.parent / "docs"
_GENERATED = "<!-- Written by scripts/reference.py from the declarations in the code. Change those, and run it. -->"

_SETTINGS = """# Settings

Settings go in the workspace's `runout.toml`, and all are optional. `runout init` writes that file with each one
commented out. For one run, give a dotted path and a value: `runout plan DIR --set defaults.service_level=0.99`.
A misspelt name or a value out of range stops the run, with its line and the nearest match."""

_TABLES = """# Tables

`warehouse.duckdb` holds the last published plan. Query it with `runout sql`, or open it read-only in any DuckDB client
from version 1.0 on; there are [examples](queries.md). The meanings below are also comments in the database.

A table is published only if its types, ranges and key are as declared, and the checks listed under it hold.
A type marked `?` may be NULL."""

_SCHEMAS = {
    "plan": "What to order, and why.",
    "evidence": "What `simulate` and `backtest` found. Each table also has `run_id`, the run that was tested.",
    "audit": "Problems and runs.",
    "history": "The last `keep_runs` runs. Each table has the columns of its source, and `run_id` as in audit.runs.",
    "clean": "What planning rests on: netted, bucketed, in base units and in one currency.",
    "typed": "The input rows that could be read, with their values parsed.",
    "raw": "The input rows as text, with `file` and `line`: a table for each kind, such as `raw.demand`.",
}


def pages() -> dict[str, str]:
    blocks = {"settings.md": _settings(), "tables.md": _tables()}
    return {name: "\n\n".join([_GENERATED, *filter(None, page)]) + "\n" for name, page in blocks.items()}


def _settings() -> Iterator[str]:
    yield _SETTINGS
    for group in groups():
        yield f"## `{group.header}`" if group.header else "## At the top of the file"
        yield group.meaning and f"{group.meaning.rstrip('.')}."
        rows = [(f"`{e.name}`", f"`{e.default}`" if e.default else "", e.meaning, e.allowed) for e in group.entries]
        yield _grid(("Setting", "Default", "Meaning", "Allowed"), rows)


def _tables() -> Iterator[str]:
    yield _TABLES
    declared = _declared()
    for schema, meaning in _SCHEMAS.items():
        shown = [
            t
            for name, t in declared.items()
            if name.startswith(f"{schema}.") and name.removeprefix("raw.") not in KINDS
        ]
        if shown or schema == "history":
            yield from (f"## {schema}", meaning)
        if schema == "history":
            yield _grid(("Table", "Source"), [pair for pair in KEPT.items() if pair[0] not in declared])
        for table in shown:
            yield from _table(table)


def _table(table: Table) -> Iterator[str]:
    yield f"### {table.name}"
    yield table.description + (f" Key: {', '.join(table.key)}." if table.key else "")
    rows = []
    for name, column in table.columns.items():
        choices = [word for check in column.checks for word in check.statistics.get("allowed_values", ())]
        meaning = column.description + (f" ({', '.join(map(str, choices))})" if choices else "")
        rows.append((f"`{name}`", table.sql_types[name].lower() + "?" * column.nullable, meaning))
    yield _grid(("Column", "Type", "Meaning"), rows)
    yield "\n".join(f"- {text}" for name, text in checks_of(table).items() if name != SCHEMA_CHECK)


def _declared() -> dict[str, Table]:
    """The stages' tables, the last stage's first, and then the rest."""
    found = [table for stage in reversed(STAGES) for table in stage.writes]
    for module in (evidence, history_tables, watching, problems, publishing, decision_tables):
        found += [value for value in vars(module).values() if isinstance(value, Table)]
    return {table.name: table for table in found}


def _grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


if __name__ == "__main__":
    for file, text in pages().items():
        (DOCS / file).write_text(text, encoding="utf-8", newline="\n")
