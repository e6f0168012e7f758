"""Lists what is approved and waiting, the orders that have been placed, and who decided what, when and why."""

import argparse

from runout.cli.options import add_workspace, published
from runout.cli.pages import add_top, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("item", metavar="ITEM", nargs="?", help="only this part's")
    add_top(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.buying.listing import list_decisions

    with published(arguments.workspace) as release:
        show(list_decisions(release, arguments.item, arguments.top))
