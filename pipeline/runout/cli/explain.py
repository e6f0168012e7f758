"""Says why an item has its order, or has none: the history, the forecast, the arithmetic and each input's lines."""

import argparse

from runout.cli.options import add_workspace, published


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("item", metavar="ITEM", help="the part number; put -- before one that starts with a minus")
    parser.add_argument("--site", metavar="S", help="which site, if the item is at several")


def run(arguments: argparse.Namespace) -> None:
    from runout.cli.pages import show
    from runout.desk.explain import explain

    with published(arguments.workspace) as release:
        show(explain(release, arguments.item, arguments.site))
