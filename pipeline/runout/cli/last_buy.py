"""Writes the case for a last buy, to be signed: a page to print (.html), or a workbook with formulas (.xlsx).

With neither an item nor a supplier, it covers every part that has a last_order_date or a last buy today.
"""

import argparse
from pathlib import Path

from runout.cli.options import add_workspace, published
from runout.cli.terminal import harmless, warn
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("items", metavar="ITEM", nargs="*", help="a part with an end_date")
    parser.add_argument("--supplier", metavar="S", help="all parts in this supplier's notice, beside any ITEM")
    parser.add_argument("--to", metavar="FILE", type=Path, required=True, help="a name that ends in .html or .xlsx")


def run(arguments: argparse.Namespace) -> None:
    target, suffix = arguments.to, arguments.to.suffix.lower()
    if suffix not in (".html", ".htm", ".xlsx"):
        raise UnusableInput(f"{target} should end in .html for a page, or .xlsx for a workbook.")
    from runout.desk.last_buy import case, page, wording, workbook

    with published(arguments.workspace) as release:
        notice = case.notice_of(release, arguments.items, arguments.supplier)
        (workbook.write_workbook if suffix == ".xlsx" else page.write_page)(notice, target)
        print(harmless(f"Wrote {target}, from run {release.run_id} as of {release.as_of}."))
        headline = wording.headline(notice.cases[0]) if len(notice.cases) == 1 else next(wording.summary(notice))
        print(harmless(f"  {notice.title}: {headline}"), flush=True)
    for sentence in notice.left_out:
        warn(harmless(sentence))
