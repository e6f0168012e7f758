"""Says which orders moved between two runs, by how much money, and which input moved them."""

import argparse

from runout.cli.options import add_workspace, published
from runout.cli.pages import add_top, show
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument(
        "runs",
        metavar="RUN",
        type=int,
        nargs="*",
        help="two runs, or one to compare with the last; default the last two",
    )
    parser.add_argument("--list", action="store_true", help="list the runs instead")
    add_top(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.diff import diff, list_runs

    if len(arguments.runs) > (0 if arguments.list else 2):
        raise UnusableInput("Name two runs at most, or use --list alone.")
    with published(arguments.workspace) as release:
        show(list_runs(release, arguments.top) if arguments.list else diff(release, arguments.runs, arguments.top))
