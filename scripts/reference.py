"""Writes the manual's pages of commands, settings, tables and problem codes: `python scripts/reference.py`."""

import argparse
import inspect
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

from runout import cli
from runout.evidence import tables as evidence
from runout.inputs import KINDS
from runout.settings.reference import groups
from runout.stages.order.reviewing import HARMLESS
from runout.stages.order_of_work import STAGES
from runout.stages.publish import decision_tables
from runout.stages.publish import tables as publishing
from runout.stages.watch import tables as watching
from runout.warehouse import history_tables, problems
from runout.warehouse.checks import SCHEMA_CHECK, checks_of
from runout.warehouse.history import KEPT
from runout.warehouse.table import Table

DOCS = Path(__file__).resolve().parent.parent / "docs"
PROBLEM_CODES = Path(__file__).with_name("problem_codes.toml")
_GENERATED = "<!-- Written by scripts/reference.py from the declarations in the code. Change those, and run it. -->"

_COMMANDS = """# Commands

`runout COMMAND --help` prints the same, and `runout --version` gives the version."""

_PROBLEMS = """# Problem codes

Each error and warning has a code. `runout check` prints it with spaces, as in "Warning: long overdue", and the table
`audit.problems` has it as it stands here. The message itself gives the file, the line and your own figures.

An **error** sets a row aside, or keeps an item out of the plan. All other items are planned as usual.
A **warning** leaves the item planned, and [marks its orders](desk.md#orders-that-need-review) for review.
If you have checked one and it is harmless, [acknowledge it](buying.md#acknowledge-a-warning).

A file or setting that can't be used at all has no code. It stops the run with its remedy, and the last plan stands."""

_SETTINGS = """# Settings

Settings go in the workspace's `runout.toml`, and all are optional. `runout init` writes that file with each one
commented out. For one run, give a dotted path and a value: `runout plan DIR --set defaults.service_level=0.99`.
A misspelt name or a value out of range stops the run, with its line and the nearest match."""

_TABLES = """# Tables

`warehouse.duckdb` holds the last published plan. Query it with `runout sql`, or open it read-only in any DuckDB client
from version 1.1 on; there are [examples](queries.md). The meanings below are also comments in the database.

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
    blocks = {
        "commands.md": _commands(),
        "settings.md": _settings(),
        "tables.md": _tables(),
        "problems.md": _problems(),
    }
    return {name: "\n\n".join([_GENERATED, *filter(None, page)]) + "\n" for name, page in blocks.items()}


def _commands() -> Iterator[str]:
    yield _COMMANDS
    yield _grid(("Command", "Use it to"), [(f"[`{n}`](#runout-{n})", summary) for n, summary in cli.COMMANDS.items()])
    yield f"{cli.EXIT_STATUS} After Ctrl-C or SIGTERM it is 130."
    for name in cli.COMMANDS:
        parser = argparse.ArgumentParser(f"runout {name}", add_help=False)
        cli.describe(parser, name)
        arguments = [each for each in parser._actions if each.help != argparse.SUPPRESS]
        # Not format_usage, whose text differs between versions of Python.
        usage = [_spelling(each) for each in arguments if each.required or not each.option_strings]
        usage += ["[options]"] * (len(usage) < len(arguments))
        yield from (
            f"## {parser.prog}",
            f"`{' '.join([parser.prog, *usage])}`",
            inspect.cleandoc(parser.description or ""),
        )
        rows = [(f"`{_spelling(each)}`", (each.help or "") % vars(each)) for each in arguments]
        yield _grid(("Argument", "Meaning"), rows)


def _spelling(argument: argparse.Action) -> str:
    value = str(argument.metavar or "|".join(map(str, argument.choices or ())) or argument.dest.upper())
    shapes = {None: "{}", "?": "[{}]", "*": "[{}...]", "+": "{}...", 0: ""}
    return f"{', '.join(argument.option_strings)} {shapes[argument.nargs].format(value)}".strip()


def _problems() -> Iterator[str]:
    yield _PROBLEMS
    for subject, codes in tomllib.loads(PROBLEM_CODES.read_text(encoding="utf-8")).items():
        rows = []
        for code, (severity, meaning, remedy) in sorted(codes.items()):
            note = ", but marks no order" if code in HARMLESS and severity == "warning" else ""
            rows.append((f'<a id="{code}"></a>`{code}`', severity + note, meaning, remedy))
        yield from (f"## {subject}", _grid(("Code", "Severity", "What it means", "What to do"), rows))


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
