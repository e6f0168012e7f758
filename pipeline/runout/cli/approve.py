"""Approves orders of the published plan, as proposed or with another quantity. `runout place` then places them.

An approval holds across runs, and `runout undo` takes it back.
"""

import argparse

from runout.cli.deciding import add_items, add_replace, add_who, named_lines, tell
from runout.cli.options import add_workspace, published
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_items(parser, "*")
    parser.add_argument("--supplier", metavar="S", help="this supplier's open orders, except those that need review")
    parser.add_argument("--all", action="store_true", help="all open orders, except those that need review")
    parser.add_argument("--quantity", metavar="N", type=float, help="for one item, in base units")
    parser.add_argument("--reason", metavar="R", help="why; later plans name it beside a cut")
    parser.add_argument("--off-lot", action="store_true", help="allow a quantity that breaks moq or order_multiple")
    add_replace(parser)
    add_who(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk import buying

    is_many = arguments.all or arguments.supplier is not None
    if arguments.items and arguments.all:
        raise UnusableInput("Name items, or give --all, but not both.")
    if not (arguments.items or is_many):
        raise UnusableInput("Say what to approve: items, --supplier S or --all.")
    if arguments.quantity is not None and len(arguments.items) != 1:
        raise UnusableInput("--quantity is for one item. Name it.")
    signed = {"reason": arguments.reason, "who": arguments.who}
    with published(arguments.workspace) as release:
        if not arguments.items:
            tell(buying.approve_all(release, supplier=arguments.supplier, site=arguments.site, **signed))
            return
        lines = named_lines(release, arguments, arguments.quantity)
        for line in lines if is_many else ():
            query = "from clean.items where item = ? and site = ? and coalesce(supplied_by, supplier, '') = ?"
            if not release.db.execute(query, [line.item, line.site, arguments.supplier]).fetchall():
                raise UnusableInput(f"{line.item} is not ordered from {arguments.supplier}. Leave --supplier out.")
        tell(buying.approve(release, lines, replace=arguments.replace, off_lot=arguments.off_lot, **signed))
