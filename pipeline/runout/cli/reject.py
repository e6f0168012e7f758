"""Rejects orders of the published plan. They are not placed or exported, and later reasons say who did so, and why."""

import argparse

from runout.cli.deciding import add_items, add_replace, add_who, named_lines, tell
from runout.cli.options import add_workspace, day, published


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_items(parser, "+")
    parser.add_argument("--reason", metavar="R", required=True, help="why")
    parser.add_argument("--until", metavar="DATE", type=day, help="when it is open again; default the next review")
    add_replace(parser)
    add_who(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.buying import reject

    with published(arguments.workspace) as release:
        given = {name: getattr(arguments, name) for name in ("reason", "until", "who", "replace")}
        tell(reject(release, named_lines(release, arguments), **given))
