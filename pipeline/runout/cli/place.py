"""Turns the approved lines into one numbered purchase order for each supplier: a page to print, and CSV for the ERP.

They are on order from then on, and can't be undone. Running it again places nothing twice.
"""

import argparse
from pathlib import Path

from runout.cli.deciding import add_who
from runout.cli.options import add_workspace, published
from runout.cli.terminal import harmless, long_table, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--to", metavar="FOLDER", type=Path, required=True, help="where the orders' files go")
    parser.add_argument("--supplier", metavar="S", help="only this supplier's lines")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--dry-run", action="store_true", help="show the orders and warnings, and place nothing")
    instead.add_argument("--copy", metavar="ORDER", help="write the files of an earlier order again, and place nothing")
    add_who(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk import buying
    from runout.desk.wording import counted, money

    workspace, folder = arguments.workspace, arguments.to
    if arguments.copy:
        order = buying.purchase_order(workspace, arguments.copy.strip().upper())
        placing = buying.Placing([order], buying.write_order(workspace, order, folder))
        heading = f"Wrote a copy to {folder}. Nothing was placed."
    else:
        with published(workspace) as release:
            placing = buying.place(
                release, folder, supplier=arguments.supplier, who=arguments.who, dry_run=arguments.dry_run
            )
        orders = counted(len(placing.orders), "order")
        heading = f"This would place {orders}." if arguments.dry_run else f"Placed {orders}, in {folder}."
    print(harmless(heading) if placing.orders else "Nothing to place: no approved line is waiting, or ready.")
    rows = [
        [
            *(order.order_id, order.supplier, len(order.lines)),
            " and ".join(money(float(total), currency) for currency, total in order.totals.items()),
            f"{order.file_stem}.html and .csv",
        ]
        for order in placing.orders
    ]
    if rows:
        print("\n".join(f"  {line}" for line in long_table(["order", "supplier", "lines", "value", "files"], rows)))
    print(end="", flush=True)
    for warning in placing.warnings:
        warn(harmless(warning))
