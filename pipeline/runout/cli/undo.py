"""Takes back the approval or rejection of orders that have not been placed. The record keeps both."""

import argparse

from runout.cli.deciding import add_items, add_who, named_lines, tell
from runout.cli.options import add_workspace, published


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_items(parser, "+")
    parser.add_argument("--reason", metavar="R", help="why")
    add_who(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.buying import undo

    with published(arguments.workspace) as release:
        tell(undo(release, named_lines(release, arguments), reason=arguments.reason, who=arguments.who))
