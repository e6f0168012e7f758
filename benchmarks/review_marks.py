"""Counts the orders that two warnings mark although the files are sound, for docs/desk.md.

    python benchmarks/review_marks.py WORKSPACE...

`thin_evidence` is counted in each workspace's own plan, and `last_buy_above_use` with every part bought out today.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

from workspaces import published_copy

from runout.settings.loading import load_settings
from runout.warehouse.release import open_release
from runout.workspace import Workspace

YEARS = 5
_MARKED = """
    select count(code), count(*), coalesce(sum(value) filter (code is not null), 0) / sum(value)
    from plan.orders
    left join (select distinct item, site, code from audit.problems where code = $code) using (item, site)
"""


def count(root: Path, code: str, settings: Mapping[str, object]) -> None:
    with published_copy(root, settings) as workspace, open_release(workspace) as release:
        [(marked, orders, share)] = release.db.execute(_MARKED, {"code": code}).fetchall()
    print(f"{root.name}: {code} marks {marked:,} of {orders:,} orders, with {share:.0%} of the money")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", nargs="+", type=Path)
    for folder in parser.parse_args().workspaces:
        today = load_settings(Workspace.at(folder)).as_of
        end = today.replace(year=today.year + YEARS, day=1)
        count(folder, "thin_evidence", {})
        count(folder, "last_buy_above_use", {"defaults.end_date": end, "defaults.last_order_date": today})
