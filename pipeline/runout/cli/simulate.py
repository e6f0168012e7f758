"""Plays the published plan against drawn futures, and shows what it promises beside what it achieves."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from runout.cli.options import add_workspace, published
from runout.cli.terminal import command_line, table
from runout.methods import METHODS

if TYPE_CHECKING:
    from runout.warehouse.release import Release

_PROMISES = {
    **{(name, measure): words for name, method in METHODS.items() for measure, words in method.promises.items()},
    ("all", "fill_target"): "Units met at once where that is the target, at least",
    ("all", "shortage"): "Last buy runs short",
    ("all", "leftover_value"): "Value left over from last buys",
    ("all", "present_cost"): "Present cost of last buys with options",
}
_RESULTS = {
    "fill_rate": "Units met at once",
    "in_stock": "Reviews without a stock-out",
    "wait_days": "Average wait, days",
    "stock_value": "Average stock value",
    "orders": "Orders",
    "purchase_cost": "Purchases",
    "ordering_cost": "Cost of ordering",
    "holding_cost": "Cost of holding",
    "backorder_cost": "Cost of backorders",
    "lost_sales_cost": "Cost of lost sales",
    "end_shortage_cost": "Cost of shortage at the end",
    "salvage": "Salvage",
}
_SHARES = ("cover", "in_stock", "shortage", "fill_rate", "fill_target")
_WORST = "select item, site, in_stock_promised, in_stock from evidence.simulation_items order by in_stock nulls last"


class _Row(NamedTuple):
    method: str
    measure: str
    items: int
    promised: float
    achieved: float
    margin: float
    futures: int
    seed: int
    run_id: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--seed", metavar="N", type=_seed, default=0, help="another seed draws other futures")
    parser.add_argument("--futures", metavar="N", type=int, help="futures for each item; default simulation.futures")


def run(arguments: argparse.Namespace) -> None:
    with published(arguments.workspace):
        pass  # a missing plan is heard of before Dagster is loaded

    from runout.cli.progress import Progress
    from runout.defs.evidence import SIMULATE, launch_test
    from runout.warehouse.release import open_release

    config = {"seed": arguments.seed, "futures": arguments.futures}
    with Progress() as progress:
        path = launch_test(arguments.workspace, SIMULATE, config, progress)
    with open_release(arguments.workspace, path) as release:
        print("\n".join(_summary(release)))


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**31 - 1}")
    return int(text)


def _summary(release: "Release") -> Iterator[str]:
    from runout.warehouse import sql

    found = release.db.execute(f"select {', '.join(_Row._fields)} from evidence.simulation").fetchall()
    rows = {row[:2]: _Row(*row) for row in found}
    every = rows["all", "orders"]
    yield f"\nRun {every.run_id} against {every.futures:,} futures of {every.items:,} item(s), seed {every.seed}."

    promises = [
        (words, f"{row.items:,}", _said(row.measure, row.promised), _with_margin(row), _verdict(row))
        for key, words in _PROMISES.items()
        if (row := rows.get(key)) and row.promised is not None
    ]
    if promises:
        header = ("Promise", "items", "promised", "achieved", "")
        yield from ["", *table(header, promises, right=header[1:4])]
    results = [(words, _with_margin(row)) for name, words in _RESULTS.items() if (row := rows.get(("all", name)))]
    yield "\nFor a year after today's orders arrive, or to the end of the run:"
    yield from table(("All items", "achieved"), results, right=("achieved",))
    if ("all", "present_cost") in rows:
        yield "Of a part that relies on repair, a broker or a redesign, only its orders count here."
    if sql.execute(release.db, "evidence/has_terms").fetchall()[0][0]:
        yield "Today's orders follow the suppliers' terms. Later ones have no price break, minimum value or closure."
    if (early := rows.get(("all", "unfilled_first"))) and early.achieved >= 0.5:
        yield f"\nBefore they arrive, about {early.achieved:,.0f} units will have to wait. No new order can help."
    yield "\nThe futures come from the plan's own forecast. Whether that is right, the backtest says."
    yield f"  {command_line('runout', 'backtest', release.workspace.root)}"
    yield f"  {command_line('runout', 'sql', release.workspace.root, _WORST)}"


def _said(measure: str, figure: float) -> str:
    if measure in _SHARES:
        return f"{figure:.1%}"
    return f"{figure + 0.0:,.1f}" if measure in ("wait_days", "orders") and figure < 100 else f"{round(figure):,}"


def _with_margin(row: _Row) -> str:
    margin = f"{row.margin:.2%}" if row.measure in _SHARES else f"{row.margin:,.{2 * (row.margin < 10)}f}"
    return f"{_said(row.measure, row.achieved)} +/- {margin}"


def _verdict(row: _Row) -> str:
    """A gap must pass both chance and what a planner would notice: half a point, or 2% of a value."""
    measure, promised, achieved, margin = row.measure, row.promised, row.achieved, row.margin
    worse = promised - achieved if measure in ("cover", "in_stock", "fill_target") else achieved - promised
    return "NOT KEPT" if worse > margin + (0.005 if measure in _SHARES else 0.02 * abs(promised)) else "kept"
