"""CPU time of a buyer's actions on a large plan: python benchmarks/decisions.py PLANNED_WORKSPACE [PARTS].

The workspace's release is copied, and its parts repeated under new numbers. Nothing is written to the workspace.
"""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from runout.desk import buying
from runout.warehouse import sql
from runout.warehouse.connection import connect
from runout.warehouse.release import open_release
from runout.workspace import Workspace

REPEATED = ("clean.items", "plan.orders", "plan.work_orders", "plan.order_warnings", "typed.purchases")


def enlarge(source: Workspace, target: Workspace, parts: int) -> None:
    with open_release(source) as release:
        shutil.copyfile(release.path, target.warehouse)
    with closing(connect(target.warehouse)) as db:
        copies = parts // sql.value(db, "select count(*) from clean.items")
        db.execute("delete from history.decisions; delete from history.sightings; delete from plan.placed_orders")
        for table in REPEATED:
            renamed = f"select listed.* replace (range || '-' || item as item) from {table} as listed, range({copies})"
            db.execute(f"create or replace table {table} as {renamed} order by item, site")


def timed(what: str, action: Callable[[], object]) -> None:
    start = time.process_time()
    action()
    print(f"{what:<44}{time.process_time() - start:8.3f} s")


def measure(workspace: Workspace) -> None:
    page = "from order_states where supplier = $supplier order by value desc limit 100"
    with open_release(workspace) as release:
        timed("open, nothing decided", lambda: buying.refresh(release))
        query = "select item, site, supplier, count(*) over () from order_states where order_type = 'purchase' limit 1"
        [(item, site, supplier, orders)] = release.db.execute(query).fetchall()
        timed(f"approve all of {orders:,} purchases", lambda: buying.approve_all(release))
        timed("refresh, nothing new", lambda: buying.refresh(release))
        timed("a supplier's page", lambda: release.db.execute(page, {"supplier": supplier}).fetchall())
        timed("reject one", lambda: buying.reject(release, [buying.Line(item, site)], reason="trial"))
        timed("approve one", lambda: buying.approve(release, [buying.Line(item, site)]))
    with open_release(workspace) as release:
        timed("open, all decided", lambda: buying.refresh(release))
        timed("place all", lambda: buying.place(release, workspace.root / "orders"))


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        enlarge(Workspace.at(sys.argv[1]), Workspace(Path(folder)), int(sys.argv[2]) if sys.argv[2:] else 400_000)
        measure(Workspace(Path(folder)))
