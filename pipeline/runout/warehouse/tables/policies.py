"""Policies and orders."""

import pandera.pandas as pa

from runout.inputs import DISTRIBUTIONS, METHODS
from runout.warehouse.table import ITEM, KEY, Table, chance, count, day, flag, number, table, text, units

RULES = (
    "end_of_run",
    "shelf_life",
    "min_stock",
    "too_late",
    "lots",
    "review",
    "closed",
    "replaced",
    "override",
)
_METHOD = text("Method that decided", *METHODS[1:])
_IS_LAST_BUY = flag("Whether this is the last chance to order")

END_OF_RUN = table(
    "plan.end_of_run",
    "One row an item with an end_date, as if it were bought out today.",
    KEY,
    [pa.Check(lambda rows: rows["reorder_point"] <= rows["target_level"], name="reorder_point_within_target")],
    **ITEM,
    demand_mean=units("Expected units from as_of to the end, losses included"),
    demand_sd=units("Their standard deviation"),
    firm_demand=units("Scheduled good units among them"),
    critical_ratio=chance("Chance of not running short that the costs justify; service_level without a shortage_cost"),
    quantile=units("Level of least expected cost", None),
    target_level=units("That level rounded up, and never below firm_demand"),
    reorder_point=units("The buy is worth its order cost at any position below this", None),
    order_quantity=units("The buy, within lot rules; 0 after a stated last_order_date"),
    safety_stock=units("target_level less demand_mean, or 0"),
    shortage_probability=chance("Chance of running short at position + order_quantity"),
    expected_shortfall=units("Expected units short there"),
    expected_leftover=units("Expected units left there"),
    expected_cost=number("Order, purchase, holding and shortage costs there, less salvage"),
    normal_level=units("target_level, were demand normal"),
    gamma_level=units("target_level, were demand gamma"),
    last_order_date=day("Last day to order: the stated one, or end_date less the lead time if that is earlier"),
    level_if_earliest=units("target_level, were the end sure to be end_date_earliest", nullable=True),
    level_if_on_time=units("target_level, were the end sure to be end_date", nullable=True),
    level_if_latest=units("target_level, were the end sure to be end_date_latest", nullable=True),
)

SILVER = table(
    "plan.silver",
    "One row an item that the modified Silver model plans. Levels are unrounded, and before the end-of-run cap.",
    KEY,
    [pa.Check(lambda rows: rows["reorder_level"] <= rows["order_up_to_level"], name="levels_in_order")],
    **ITEM,
    protection_mean=units("Expected units over the lead time plus one review"),
    protection_sd=units("Their standard deviation, the lead time's own included"),
    reorder_level=units("An order is due at any position below this", None),
    cover_periods=count("Reviews that an order covers, from its arrival", 1),
    order_up_to_level=units("Position that an order restores", None),
    order_quantity=units("Today's order"),
)

POLICIES = table(
    "plan.policies",
    "One row a planned item.",
    KEY,
    [pa.Check(lambda rows: ~(rows["reorder_point"] >= rows["order_up_to"]), name="levels_in_order")],
    **ITEM,
    method=_METHOD,
    distribution=text("Shape of demand that was used", *DISTRIBUTIONS),
    service_level=chance("Chance of no stock-out: stated, implied by backorder_cost, or set by a budget"),
    position=units("On hand plus on order", None),
    reorder_point=units("Largest whole position at which an order is due; NULL if none ever is", None, nullable=True),
    order_up_to=units("Position that an order restores, before lot rules", None),
    order_quantity=units("Today's order; 0 if none is due"),
    computed_quantity=units("What order_quantity would be without an override of it"),
    safety_stock=units("Units held beyond expected demand", None),
    expected_cost=number("Per review; for run_out and end_of_run, in total"),
    one_more_cost=number("What one unit more than position + order_quantity would add to the expected cost"),
    one_fewer_cost=number("What one unit fewer would add"),
    is_last_buy=_IS_LAST_BUY,
    rule=text("The last rule that changed the method's quantity", *RULES, nullable=True),
    stockout_date=day("Day on which expected demand outruns stock and open orders, without today's", nullable=True),
    short_before_arrival=units("Largest expected backlog before an order placed today would arrive"),
    reason=text("Why this order, or none"),
)


def _orders(name: str, description: str) -> Table:
    return table(
        name,
        description,
        KEY,
        [pa.Check(lambda rows: rows["quantity"] > 0, name="quantity_above_zero")],
        **ITEM,
        quantity=units("Base units"),
        value=number("quantity times unit_cost", 0),
        method=_METHOD,
        supplier=text("Who gets the order; for a transfer, the upstream site", nullable=True),
        arrival_date=day("When it would arrive"),
        reason=text("Why, with the numbers"),
        is_last_buy=_IS_LAST_BUY,
        is_transfer=flag("Whether it goes to an upstream site, and so spends no money"),
        computed_quantity=units("What quantity would be without an override of it"),
        first_recommended=day("as_of of the first run in the unbroken series that has listed this item"),
    )


ORDERS = _orders("plan.orders", "One row an order to place now.")
WORK_ORDERS = _orders("plan.work_orders", "One row an order to start now, for parts with procurement = make.")
