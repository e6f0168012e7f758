"""Accepts warnings, so that they stop marking orders for review until their facts change.

With nothing chosen, it lists the warnings and their ids.
"""

import argparse

from runout.cli.deciding import add_who, tell
from runout.cli.options import add_workspace, published
from runout.cli.pages import add_top, show
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("ids", metavar="ID", nargs="*", help="warnings, by the ids in the list")
    parser.add_argument("--item", metavar="ITEM", help="this item's own warnings")
    parser.add_argument("--site", metavar="S", help="only those at this site")
    parser.add_argument("--code", metavar="CODE", help="the warnings of this kind")
    parser.add_argument("--reason", metavar="R", help="why they can be accepted")
    parser.add_argument("--undo", action="store_true", help="take the acknowledgements back")
    add_who(parser)
    add_top(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk import buying
    from runout.desk.buying.listing import list_warnings, warnings_of

    with published(arguments.workspace) as release:
        chosen = {name: getattr(arguments, name) for name in ("item", "site", "code")}
        if arguments.ids and any(chosen.values()):
            raise UnusableInput("Give ids, or choose with --item, --site and --code, but not both.")
        if not (ids := arguments.ids or (warnings_of(release, **chosen) if any(chosen.values()) else [])):
            show(list_warnings(release, arguments.top))
            return
        act = buying.reopen if arguments.undo else buying.acknowledge
        tell(act(release, ids, reason=arguments.reason, who=arguments.who))
