"""The plan over time."""

from runout.warehouse.table import ITEM, KEY, chance, column, day, flag, number, table, text, units, working_table

PLANNED_ORDERS = table(
    "plan.planned_orders",
    "One row an order of today, or one that a later review would place if demand came at its mean.",
    (),
    **ITEM,
    order_date=day("Day of the review that places it or, if the supplier is closed then, of its reopening"),
    arrival_date=day("When it would arrive"),
    quantity=units("Base units"),
    value=number("quantity times unit_cost, or times the price of the break that it reaches", 0),
    supplier=text("Who gets the order; for a transfer, the site that ships it", nullable=True),
    order_type=text("Only a purchase spends money", "purchase", "transfer", "work"),
    is_last_buy=flag("Whether it is the last chance to order"),
)

PROJECTION = table(
    "plan.projection",
    "One row a planned item and period of the horizon. Units and spend are on the path of mean demand.",
    (*KEY, "period_start"),
    **ITEM,
    period_start=day("First day of the period; the one that holds as_of counts from then"),
    opening_stock=units("On hand at the start; below zero is a backlog", None),
    receipts=units("Open lines, and stock taken over from a replaced part", None),
    planned_receipts=units("Planned orders and moves that arrive, today's included"),
    demand=units("Expected units used, losses included; a component's are timed by its parents' planned orders"),
    shipments=units("Units sent to other sites, or handed to a successor", None),
    closing_stock=units("Opening stock plus both receipts, less demand and shipments", None),
    spend=number("Value of the purchases ordered in the period", 0),
    stock_value=number("Expected value on hand at the period's end, under uncertain demand", 0),
    fill_rate=chance("Expected share of its demand served from stock; NULL without demand", nullable=True),
    expected_cost=number("Expected cost of holding, ordering and shortage in the period, without purchases", 0),
    lost_demand=units("With a lost_sale_cost, units that stock can't serve. They are no part of demand"),
)

PROSPECTS = table(
    "staging.prospects",
    "",
    (),
    **ITEM,
    prospect=column("BLOB", "The item's row of a `Prospects`"),
)
LATER_LAST_BUYS = working_table("staging.later_last_buys", text="item site", number="reorder_point target_level")
BOUND_ITEMS = working_table("staging.bound_items", text="item")
LATER_TERMS = table(
    "staging.later_terms", "", (), **ITEM, outlook=column("BLOB", "What `LaterTerms` needs of its demand")
)
DATED_LINES = working_table(
    "staging.dated_lines",
    text="item site",
    count="kind",
    date="date counts_from",
    number="quantity",
    flag="is_exploded",
)
DEMAND_CAUSES = table(
    "staging.demand_causes",
    "",
    (),
    **ITEM,
    exploded=column("BLOB", "The part of the item's `Prospects.flows` that is its parents'"),
    from_parents=number("Base units over the horizon that its parents cause"),
    parents_history=number("Those of them that are forecast from history"),
    from_history=number("All units that are"),
    total=number("All units"),
    dispersion=number("Variance over mean of what its parents cause, in steps"),
    level_cv=number("Relative error of its level"),
)
TIMED_LINKS = working_table(
    "staging.timed_links", text="item site parent", date="starts ends", number="replaced each_one"
)
PARENT_ORDERS = working_table(
    "staging.parent_orders", text="item site", count="review", date="order_date", number="quantity"
)
PLANNED_ITEMS = working_table("staging.planned_items", text="item site", flag="is_in_bill")
