"""Writes the published plan as one HTML page that works offline: what needs attention, orders and charts."""

import argparse
from pathlib import Path

from runout.cli.options import add_workspace, published
from runout.cli.terminal import harmless
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--to", metavar="FILE.html", type=Path, help="default DIR/report.html")


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.report import write_report

    target = arguments.to or arguments.workspace.report
    if target.suffix.lower() not in (".html", ".htm"):
        raise UnusableInput(f"{target} should end in .html.")
    with published(arguments.workspace) as release:
        write_report(release, target)
    print(harmless(f"Wrote {target}. Open it in a browser."))
