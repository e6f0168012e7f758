"""Plans the published rows again with other settings, or other values for one item, and shows both plans.

It publishes nothing. Examples: --set defaults.service_level=0.99, or --item P1 --set end_date=2028-01-01.
"""

import argparse

from runout.cli.options import add_assignments, add_workspace, published
from runout.cli.pages import add_top, show
from runout.errors import UnusableInput
from runout.interpreter import importing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_assignments(parser)
    parser.add_argument("--item", help="show this item; --set may then name its columns, or order_quantity")
    parser.add_argument("--site", metavar="S", help="which site, if the item is at several")
    add_top(parser)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.assignments:
        raise UnusableInput("Say what to change, such as --set defaults.service_level=0.99.")
    if arguments.site is not None and arguments.item is None:
        raise UnusableInput("--site needs --item.")
    from runout.desk.lookup import find_item

    with published(arguments.workspace) as release:
        item = None if arguments.item is None else find_item(release.db, arguments.item, arguments.site)
        with importing():  # the models are slow to import, so a typo is heard first
            from runout.desk.whatif import Question, whatif

        show(whatif(release, Question(arguments.assignments, item), arguments.top))
