"""A plan of three quick stages, for tests of what surrounds the steps: checks, publishing, history and Dagster.

It orders each item of data/stock.csv up to ten units, at 5 a unit. An item named BAD fails a check.
"""

import shutil
from contextlib import closing

import pandas as pd

from runout.engine.step import Stage, Step
from runout.stages.publish.build import PlanBuild
from runout.warehouse import sql, writing
from runout.warehouse.lock import exclusive
from runout.warehouse.release import open_release
from runout.warehouse.table import ITEM, KEY, day, number, table, units, working_table
from runout.warehouse.verdicts import require_passed
from runout.workspace import Workspace

STOCK = table("typed.stock", "Stock.", (), **ITEM, quantity=number("Units"), file_date=day("Date", nullable=True))
POSITIONS = working_table("staging.positions", text="item site", number="position")
LINES = table("raw.stock", "Stock, as text.", (), item=ITEM["item"])
ITEMS = table("clean.items", "Items.", KEY, **ITEM, position=number("Units in stock"))
POLICIES = table("plan.policies", "Policies.", KEY, **ITEM, order_quantity=units("Units to order"))
ORDERS = table(
    "plan.orders",
    "Orders.",
    KEY,
    **ITEM,
    value=number("Money", 0),
    arrival_date=day("Arrival"),
    first_recommended=day("Since"),
)


def _fill(run, target, query, **parameters):
    run.db.execute(f"insert into {target.name} by name {query}", parameters)


def _read(run):
    run.db.execute("delete from typed.stock")
    writing.append(run.db, STOCK, pd.read_csv(run.workspace.data / "stock.csv").assign(site=""))


def _clean(run):
    _fill(run, POSITIONS, "select item, site, quantity as position from typed.stock")
    _fill(run, ITEMS, "from staging.positions")


def _decide(run):
    shortfall = "if(item = 'BAD', -1, greatest(10 - position, 0))"
    _fill(run, POLICIES, f"select item, site, {shortfall} as order_quantity from clean.items")


def _order(run):
    columns = "item, site, 5 * order_quantity as value, $day as arrival_date, $day as first_recommended"
    _fill(run, ORDERS, f"select {columns} from plan.policies where order_quantity > 0", day=run.settings.as_of)


STAGES = (
    Stage("read", "raw", "Reading", (Step("read", _read, (LINES, STOCK), reads_files=True),)),
    Stage("clean", "clean", "Cleaning", (Step("clean", _clean, (POSITIONS, ITEMS), reads=(STOCK.name,)),)),
    Stage(
        "order",
        "orders",
        "Ordering",
        (
            Step("decide", _decide, (POLICIES,), reads=(ITEMS.name,)),
            Step("order", _order, (ORDERS,), reads=(POLICIES.name,), settings=("as_of",)),
        ),
    ),
)


def write_sql(folder):
    """What stands in for sql/, whose checks are for the real tables. An item named ODD fails the one here."""
    for name in ("publish", "plots"):
        shutil.copytree(sql.bundled("sql") / name, folder / name)
    check = folder / "order" / "checks" / "plan.orders" / "none_is_odd.sql"
    check.parent.mkdir(parents=True)
    check.write_text(
        "-- No order is odd.\nselect item, site from plan.orders where item = 'ODD' and $as_of is not null"
    )
    return folder


def stocked(root, settings=None, **stock):
    """A workspace whose stock file has these quantities, by item."""
    workspace = Workspace.at(root)
    workspace.data.mkdir(parents=True, exist_ok=True)
    (workspace.data / "stock.csv").write_text("item,quantity\n" + "".join(f"{i},{q}\n" for i, q in stock.items()))
    if settings is not None:
        workspace.settings_file.write_text(settings)
    return workspace


def publish(workspace, trigger="cli", as_of=None, assignments=(), stages=STAGES):
    """A whole run, without Dagster."""
    with exclusive(workspace), closing(PlanBuild(workspace, stages, trigger)) as build:
        build.begin(as_of, assignments)
        for stage in stages:
            require_passed(build.build(stage.name))
        build.audit()
        return build.publish("none")


def ask(workspace, query):
    with open_release(workspace) as release:
        return release.db.execute(query).fetchall()
