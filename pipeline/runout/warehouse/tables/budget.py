"""How a budget was shared out."""

from runout.warehouse.table import ITEM, KEY, chance, count, flag, number, table, text

_BUDGET = text("The family that has a goal of its own; '' for the catalogue's")

BUDGET_ITEMS = table(
    "plan.budget_items",
    "One row an item whose service level a budget sets.",
    KEY,
    **ITEM,
    budget=_BUDGET,
    service_level=chance("Service level that the item gets"),
    fill_rate=chance("Expected share of its demand served from stock; NULL without demand", nullable=True),
    stock_value=number("Expected value of its stock on hand, once today's surplus or shortage has passed", 0),
)

BUDGET_CURVE = table(
    "plan.budget_curve",
    "The most service that each stock value buys, from all items at their floors upward.",
    ("budget", "point"),
    budget=_BUDGET,
    point=count("Place on the curve"),
    stock_value=number("Expected value of stock on hand", 0),
    fill_rate_by_units=chance("Share of all units served from stock"),
    fill_rate_by_items=chance("Fill rate averaged over the items with demand"),
    chosen=flag("Whether this is the plan's point"),
)
