"""Today's orders."""

import pandera.pandas as pa

from runout.stages.propose.tables import IS_LAST_BUY, METHOD
from runout.warehouse.table import ITEM, KEY, ORIGIN, Table, count, day, flag, number, table, text, units, working_table


def _orders(name: str, description: str) -> Table:
    return table(
        name,
        description,
        KEY,
        [pa.Check(lambda rows: rows["quantity"] > 0, name="quantity_above_zero")],
        **ITEM,
        quantity=units("Base units"),
        value=number("quantity times unit_cost, or times the price of the break that it reaches", 0),
        method=METHOD,
        supplier=text("Who gets the order; for a transfer, the upstream site", nullable=True),
        arrival_date=day("When it would arrive"),
        reason=text("Why, with the numbers"),
        is_last_buy=IS_LAST_BUY,
        is_transfer=flag("Whether it goes to an upstream site, and so spends no money"),
        computed_quantity=units("What quantity would be without an override of it"),
        first_recommended=day("as_of of the first run in the unbroken series that has listed this item"),
        needs_review=flag("Whether an unacknowledged warning could change it; plan.order_warnings has which"),
        decision=text("What stood when the plan began; NULL if nothing", "approved", "rejected", nullable=True),
        approved_quantity=units("What was approved, which a change or an earlier plan may have set", nullable=True),
    )


ORDERS = _orders("plan.orders", "One row an order to place now.")
WORK_ORDERS = _orders("plan.work_orders", "One row an order to start now, at a site that makes the part.")

ORDER_WARNINGS = table(
    "plan.order_warnings",
    "One row an order, work order or move to a site, and a warning that could change it.",
    (),
    **ITEM,
    code=text("As in audit.problems"),
    message=text("What was assumed, and the remedy; it names the item, if that is a parent or a predecessor"),
    **ORIGIN,
    warning_id=text("The name by which `runout acknowledge` knows the warning"),
    is_acknowledged=flag("Whether a planner has accepted it, with these facts"),
)

PLACED_ORDERS = table(
    "plan.placed_orders",
    "One row a line that `runout place` had placed when the plan began.",
    ("decision",),
    **ITEM,
    order_id=text("Number of the purchase order"),
    order_line=count("Line of that order", 1),
    supplier=text("Who has the order"),
    order_date=day("When it was placed"),
    due_date=day("When it is due"),
    quantity=units("Base units"),
    value=number("At the price on the order", 0),
    is_in_erp=flag("Whether this plan or an earlier one has found it in the ERP's files"),
    status=text("Only a line that is on_order counts beside the ERP's", "on_order", "in_erp", "lapsed"),
    placed_by=text("Who placed it"),
    decision=count("Its number in history.decisions", 1),
)

WARNINGS = working_table(
    "staging.warnings",
    "The warnings of every stage so far.",
    text="item site code message warning_id",
    count="id",
    flag="is_about_inputs",
    origin=True,
)
ACKNOWLEDGED = working_table("staging.acknowledged", text="warning_id")
DOUBTED = working_table("staging.doubted", text="item site", count="id")
