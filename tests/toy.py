"""A plan of three quick steps, for tests of what surrounds the steps: checks, publishing, history and Dagster.

It orders each item of data/stock.csv up to ten units, at 5 a unit. An item named BAD fails a check.
"""

import shutil

import pandas as pd

from runout.steps.attempt import Attempt
from runout.steps.step import Step
from runout.warehouse import sql, writing
from runout.warehouse.checks import require_passed
from runout.warehouse.lock import exclusive
from runout.warehouse.release import open_release
from runout.warehouse.table import ITEM, KEY, day, number, table, units
from runout.workspace import Workspace

STOCK = table("typed.stock", "Stock.", (), **ITEM, quantity=number("Units"), file_date=day("Date", nullable=True))
POSITIONS = table("staging.positions", "Positions.", KEY, **ITEM, position=number("Units"))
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
    writing.create(run.db, target)
    run.db.execute(f"insert into {target.name} by name {query}", parameters)


def _read(run):
    writing.create(run.db, STOCK)
    writing.append(run.db, STOCK, pd.read_csv(run.workspace.data / "stock.csv").assign(site=""))


def _clean(run):
    _fill(run, POSITIONS, "select item, site, quantity as position from typed.stock")
    _fill(run, ITEMS, "from staging.positions")


def _order(run):
    shortfall = "if(item = 'BAD', -1, greatest(10 - position, 0))"
    _fill(run, POLICIES, f"select item, site, {shortfall} as order_quantity from clean.items")
    columns = "item, site, 5 * order_quantity as value, $day as arrival_date, $day as first_recommended"
    _fill(run, ORDERS, f"select {columns} from plan.policies where order_quantity > 0", day=run.settings.as_of)


STEPS = (
    Step("read", "reading", "Reading", _read, (STOCK,)),
    Step(
        "clean",
        "clean",
        "Cleaning",
        _clean,
        (POSITIONS, ITEMS),
        {POSITIONS.name: (STOCK.name,), ITEMS.name: (POSITIONS.name,)},
    ),
    Step(
        "order",
        "orders",
        "Ordering",
        _order,
        (POLICIES, ORDERS),
        {POLICIES.name: (ITEMS.name,), ORDERS.name: (POLICIES.name,)},
    ),
)


def write_sql(folder):
    """What stands in for sql/, whose checks are for the real tables. An item named ODD fails the one here."""
    for name in ("audit", "plots"):
        shutil.copytree(sql.bundled("sql") / name, folder / name)
    check = folder / "checks" / "plan" / "orders" / "none_is_odd.sql"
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


def publish(workspace, trigger="cli", as_of=None, assignments=(), steps=STEPS):
    """A whole run, without Dagster."""
    attempt = Attempt(workspace, steps, trigger)
    with exclusive(workspace):
        try:
            attempt.begin(as_of, assignments)
            for step in steps:
                require_passed(attempt.build(step))
            attempt.audit()
            return attempt.publish("none")
        finally:
            attempt.close()


def ask(workspace, query):
    with open_release(workspace) as release:
        return release.db.execute(query).fetchall()
