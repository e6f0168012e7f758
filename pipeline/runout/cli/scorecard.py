"""Sets past forecasts beside what was then used: by class and family, your own forecasts, and parts that drift."""

import argparse

from runout.cli.options import add_workspace, published
from runout.cli.pages import add_top, show
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--months", metavar="N", type=int, help="how far back to score; default 12, at most 36")
    add_top(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.scorecard import score, sections
    from runout.desk.scorecard.scores import MONTHS, MOST_MONTHS

    months = MONTHS if arguments.months is None else arguments.months
    if not 1 <= months <= MOST_MONTHS:
        raise UnusableInput(f"--months {months}: forecasts are kept for three years. Give 1 to {MOST_MONTHS}.")
    with published(arguments.workspace) as release:
        show(sections(score(release, months, arguments.top), arguments.top))
