"""Writes the published plan as a workbook for buyers (.xlsx), or as exact CSV for an ERP: orders, or min/max levels.

With --forecast it writes the orders that each supplier can expect, in a file of its own.
"""

import argparse
from pathlib import Path

from runout.cli.options import add_workspace, published
from runout.cli.terminal import harmless, warn
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument(
        "--to",
        metavar="FILE",
        type=Path,
        required=True,
        help="a name that ends in .xlsx or .csv; for --forecast, a folder",
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument(
        "--min-max",
        choices=("below", "at-or-below"),
        help="write levels for an ERP that orders below the minimum (Oracle, Odoo), or at or below it "
        "(Business Central); a workbook gets them as one more sheet",
    )
    instead.add_argument("--work-orders", action="store_true", help="CSV of the orders for parts that are made")
    instead.add_argument("--forecast", action="store_true", help="for each supplier, its firm and later orders")
    parser.add_argument("--approved", action="store_true", help="in a CSV of orders, only those that are approved")
    parser.add_argument("--supplier", metavar="S", help="only this supplier's forecast; --to may then be a file")


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.export import erp, workbook

    target, suffix = arguments.to, arguments.to.suffix.lower()
    if arguments.supplier is not None and not arguments.forecast:
        raise UnusableInput("--supplier needs --forecast.")
    if suffix not in (".xlsx", ".csv") and not arguments.forecast:
        raise UnusableInput(f"{target} should end in .xlsx for a workbook, or .csv for an ERP.")
    if arguments.approved and (suffix != ".csv" or arguments.forecast or arguments.min_max):
        raise UnusableInput("--approved is for a CSV of orders or work orders. A workbook has a Decision column.")
    with published(arguments.workspace) as release:
        if arguments.forecast:
            from runout.desk.export.forecast import write_forecasts  # it loads the settings, which the others don't

            exported = write_forecasts(release, target, arguments.supplier)
        elif suffix == ".xlsx":
            exported = workbook.write_workbook(release, target, arguments.min_max)
        elif arguments.min_max:
            exported = erp.write_min_max(release, target, arguments.min_max)
        else:
            exported = erp.write_orders(release, target, work_orders=arguments.work_orders, approved=arguments.approved)
        print(harmless(f"Wrote {target}, from run {release.run_id} as of {release.as_of}."))
    print("\n".join(f"  {what}: {count:,}" for what, count in exported.rows.items()), flush=True)
    for warning in exported.warnings:
        warn(harmless(warning))
