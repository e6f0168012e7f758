"""Reads the files in DIR/data, says how it read each and lists every problem. Publishes nothing."""

import argparse
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from runout.cli.options import add_as_of, add_assignments, add_workspace
from runout.cli.terminal import command_line, harmless
from runout.desk.rows import dicts_of
from runout.desk.wording import counted, item_name, place
from runout.errors import UnusableInput

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_EXAMPLES = 10
_LONGEST_LIST = 600
_DOUBTS = (
    *("unknown_file", "sheet_not_read", "doubtful_encoding", "decimal_assumed", "unknown_status"),
    *("column_chosen", "misspelt_column", "missing_column", "unread_column", "unknown_movement_type"),
)
"""The warnings that --fix has a question for."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_as_of(parser)
    add_assignments(parser)
    parser.add_argument("--all", action="store_true", help=f"list every problem, not the first {_EXAMPLES} of a kind")
    parser.add_argument("--fix", action="store_true", help="ask about each doubt, and write the answers to runout.toml")


def run(arguments: argparse.Namespace) -> None:
    from runout.settings.loading import load_settings

    arguments.workspace.require()
    if arguments.fix:
        from runout.cli.interview import settle_doubts

        settle_doubts(arguments.workspace, arguments.assignments)
    settings = load_settings(arguments.workspace, arguments.as_of, arguments.assignments)

    from runout.ingest.doubts import Refusal
    from runout.stages.order_of_work import STAGES
    from runout.stages.scratch import scratch_runner

    examples = None if arguments.all else _EXAMPLES
    fix = command_line("runout", "check", arguments.workspace.root, "--fix")
    offer = [] if arguments.fix else [f"To answer a question about each doubt instead, run: {fix}"]
    with scratch_runner(arguments.workspace, settings) as runner:
        try:
            try:
                runner.run(STAGES[:1])
            finally:  # the files that could be read are worth seeing, even if another could not
                _print_files(runner.db)
            runner.run(STAGES[1:])  # later stages find problems too, such as an outlier that drives an order
        except UnusableInput as error:
            runner.gather_problems(STAGES[:1])
            _print(_problem_lines(_problems_without_plan(runner.db, examples), examples))
            if isinstance(error, Refusal) and error.doubts:
                raise UnusableInput("\n".join([str(error), *offer])) from None
            raise
        runner.gather_problems(STAGES)
        problems = _problems(runner.db, examples)
        _print(_problem_lines(problems, examples))
        _print(offer if any(problem["code"] in _DOUBTS for problem in problems) else [])
        _print(_totals(runner.db, problems))


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        print(harmless(line), flush=True)


def _print_files(db: "DuckDBPyConnection") -> None:
    for file in dicts_of(db.execute("from raw.files order by file, kind")):
        print(*map(harmless, _file(file)), sep="\n", end="\n\n", flush=True)


def _file(file: dict[str, Any]) -> Iterator[str]:
    yield f"{file['file']}: {file['kind']}" + (f", dated {file['file_date']}" if file["file_date"] else "")
    sheet = f", sheet {file['sheet']}" if file["sheet"] else ""
    skipped = f"; skipped {file['skipped']}" if file["skipped"] else ""
    ignored = file["ignored_columns"]
    facts = {
        "read as": f"{file['format']}{sheet}; header on line {file['header_line']}",
        "layout": file["layout"],
        "columns": file["columns"],
        "ignored": ignored if len(ignored) <= _LONGEST_LIST else f"{ignored[:_LONGEST_LIST]}...",
        "formats": file["formats"],
        "rows": f"{file['rows_used']:,} used, {file['rows_set_aside']:,} set aside{skipped}",
    }
    yield from (f"  {name:8} {text}" for name, text in facts.items() if text)


def _problems(db: "DuckDBPyConnection", examples: int | None) -> list[dict[str, Any]]:
    from runout.warehouse import sql

    return dicts_of(sql.execute(db, "summary/problems_by_kind", examples=examples))


def _problems_without_plan(db: "DuckDBPyConnection", examples: int | None) -> list[dict[str, Any]]:
    from runout.stages.propose.tables import POLICIES
    from runout.warehouse import writing

    writing.create(db, POLICIES)  # empty, in place of the last run's
    return _problems(db, examples)


def _problem_lines(problems: list[dict[str, Any]], examples: int | None) -> Iterator[str]:
    for (severity, code, count), group in groupby(problems, itemgetter("severity", "code", "alike")):
        yield f"{severity.capitalize()}: {code.replace('_', ' ')} ({count:,})"
        yield from (f"  {_place(problem)}{problem['message']}" for problem in group)
        if examples and count > examples:
            yield f"  and {count - examples:,} more; --all lists them"
        yield ""


def _totals(db: "DuckDBPyConnection", problems: list[dict[str, Any]]) -> Iterator[str]:
    from runout.warehouse import sql

    totals = {"error": 0, "warning": 0}
    for severity, _, count in set(map(itemgetter("severity", "code", "alike"), problems)):
        totals[severity] += count
    plan = dicts_of(sql.execute(db, "summary/totals", orders="plan.orders"))[0]
    planned, unplanned = plan["items"], plan["unplanned_items"]
    counts = " and ".join(counted(total, name) for name, total in totals.items() if total)
    left_out = f", and {unplanned:,} can't" if unplanned else ""
    yield f"{counts or 'No problems'}. {counted(planned, 'item')} can be planned{left_out}."
    yield "Nothing was published."


def _place(problem: dict[str, Any]) -> str:
    item = problem["item"] and f"item {item_name(problem['item'], problem['site'])}"
    where = ", ".join(filter(None, [place(problem["file"], problem["line"]), item]))
    return f"{where}{' (not planned)' if problem['unplanned'] else ''}: " if where else ""
