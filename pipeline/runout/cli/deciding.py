"""What the commands that record a decision share."""

import argparse
from typing import TYPE_CHECKING

from runout.cli.terminal import harmless, warn

if TYPE_CHECKING:
    from runout.desk.buying import Line, Outcome
    from runout.warehouse.release import Release


def add_items(parser: argparse.ArgumentParser, count: str) -> None:
    parser.add_argument(
        "items", metavar="ITEM", nargs=count, help="part numbers; put -- before one with a leading minus"
    )
    parser.add_argument("--site", metavar="S", help="which site, if an item is at several")


def add_who(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--by", dest="who", metavar="NAME", help="who decides; default RUNOUT_USER, or your login")


def add_replace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--replace", action="store_true", help="even if somebody else has decided the line")


def named_lines(release: "Release", arguments: argparse.Namespace, quantity: float | None = None) -> list["Line"]:
    """An item at several sites needs no --site if only one of them has an order."""
    from runout.desk.buying import Line, refresh
    from runout.desk.lookup import find_item

    refresh(release)
    lines = []
    for item in map(str.strip, arguments.items):
        query = "select site from order_states where item = $item and coalesce(site = $site, true)"
        sites = release.db.execute(query, {"item": item, "site": arguments.site}).fetchall()
        item, site = (item, sites[0][0]) if len(sites) == 1 else find_item(release.db, item, arguments.site)
        lines.append(Line(item, site, quantity=quantity))
    return lines


def tell(outcome: "Outcome") -> None:
    print("\n".join(map(harmless, outcome.said or ["No open order is waiting for approval."])), flush=True)
    for warning in outcome.warnings:
        warn(harmless(warning))
