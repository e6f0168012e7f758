"""What simulations and backtests found."""

from typing import NamedTuple

import pandera.pandas as pa

from runout.inputs import METHODS
from runout.warehouse.table import ITEM, KEY, chance, count, day, flag, number, table, text, units


class Measure(NamedTuple):
    meaning: str
    is_promised: bool = False


MEASURES = {
    "cover": Measure("Silver: chance that today's reorder level covers the lead time and a review", True),
    "in_stock": Measure(
        "Share of reviews without a stock-out; silver, base_stock and tree promise service_level or more", True
    ),
    "fill_target": Measure("Share of demand met at once, where fill_rate is the target", True),
    "shortage": Measure("Last buy: chance of running short", True),
    "leftover": Measure("Last buy: units left at the end", True),
    "leftover_value": Measure("Last buy: their value", True),
    "present_cost": Measure("Last buy with options: all that the chosen one pays to the end, discounted", True),
    "fill_rate": Measure("Share of demand met at once"),
    "wait_days": Measure("Days that a unit of demand waits, on average"),
    "unfilled_first": Measure("Units not met at once before today's order can arrive"),
    "stock_value": Measure("Average value of stock on hand"),
    "orders": Measure("Orders placed"),
    "ordering_cost": Measure("order_cost for each of them"),
    "purchase_cost": Measure("Price of what they buy"),
    "holding_cost": Measure("Cost of holding stock"),
    "backorder_cost": Measure("Cost of owing units, as stated or as service_level implies"),
    "lost_sales_cost": Measure("lost_sale_cost for each unit that is not met at once"),
    "end_shortage_cost": Measure("unit_cost plus shortage_cost for each unit short when the run ends"),
    "salvage": Measure("What leftovers bring back when the run ends, as a negative cost"),
}


def _measured() -> dict[str, pa.Column]:
    columns = {}
    for name, measure in MEASURES.items():
        columns[name] = number(measure.meaning, nullable=True)
        columns[f"{name}_margin"] = number("Half the width of its 95% confidence interval", 0, nullable=True)
        if measure.is_promised:
            columns[f"{name}_promised"] = number("What the plan promises", nullable=True)
    return columns


SIMULATION_ITEMS = table(
    "evidence.simulation_items",
    "One row a planned item: the plan against drawn futures. A measure that does not apply is NULL.",
    KEY,
    **ITEM,
    method=text("Method that decided today", *METHODS[1:]),
    reviews=count("Reviews scored, from the arrival of today's order: a year, or to the end of the run"),
    **_measured(),
)

SIMULATION = table(
    "evidence.simulation",
    "One row a method and measure: a sum over its items, or a share of all their demand or time.",
    ("method", "measure"),
    method=text("The items' method, or all", "all", *METHODS[1:]),
    measure=text("Column of evidence.simulation_items", *MEASURES),
    items=count("Items that it applies to", 1),
    promised=number("What the plan promises, if it does so for all of them", nullable=True),
    achieved=number("Mean over the futures"),
    margin=number("Half the width of its 95% confidence interval", 0),
    futures=count("Futures drawn", 1),
    seed=count("The seed that they were drawn with", None),
)

POLICIES = ("runout", "textbook", "uicp", "current")
_POLICY = text("runout, smoothing with normal errors, UICP, or the ERP's current_min and current_max", *POLICIES)
_FORECASTER = text("Whose forecast", *POLICIES[:-1])
_VALUES = {
    "stock_value": number("Average value of stock on hand, and not in transit", 0),
    "leftover_value": number("Value of the stock left when the run ended, for items whose run ended", 0),
    "idle_value": number("Value of the last stock of items that go on, beyond all that they used while scored", 0),
    "orders": number("Orders placed", 0),
    "cost": number("Ordering, holding, backorders, lost sales and shortage at the end, and leftovers less salvage"),
}

BACKTEST_ITEMS = table(
    "evidence.backtest_items",
    "One row an item and policy: its real demand played against that policy, once a first order can have arrived.",
    (*KEY, "policy"),
    [pa.Check(lambda rows: rows["filled"] <= rows["demand"] + 1e-6, name="filled_within_demand")],
    **ITEM,
    policy=_POLICY,
    top_site=text("The site that buys for its network; NULL for a site on its own", nullable=True),
    has_customers=flag("False for a site that only fed others. Demand and service are always customers'"),
    has_min_max=flag("Whether the item has current_min and current_max; in a network, at every site"),
    reviews=count("Reviews scored", 1),
    in_stock_reviews=count("Those without a stock-out"),
    demand=units("Units used in them, losses included"),
    filled=units("Those met at once"),
    unit_days_waited=number("Days that units of demand waited, summed", 0),
    **_VALUES,
)

BACKTEST = table(
    "evidence.backtest",
    "One row a policy and set of items: the totals of evidence.backtest_items.",
    ("scope", "policy"),
    scope=text("All items, or those with current_min and current_max", "all", "with_min_max"),
    policy=_POLICY,
    items=count("Items scored", 1),
    fill_rate=chance("Share of all units that were met at once", nullable=True),
    item_fill_rate=chance("Each item's fill rate, averaged over the items with demand", nullable=True),
    in_stock=chance("Share of reviews without a stock-out, at the sites with customers"),
    wait_days=number("Days that a unit of demand waited, on average", 0, nullable=True),
    **_VALUES,
)

BACKTEST_VERDICTS = table(
    "evidence.backtest_verdicts",
    "One row a rival and measure: Runout against that policy, on the items that both played.",
    ("rival", "measure"),
    rival=text("The other policy", *POLICIES[1:]),
    measure=text("Column of evidence.backtest", "fill_rate", "item_fill_rate", "stock_value", "cost"),
    items=count("Items compared. A network counts as one", 1),
    runout=number("Runout's figure"),
    theirs=number("The rival's"),
    margin=number("Half the width of the difference's 95% interval, with items as the sample", 0, nullable=True),
    verdict=text("Runout is level where the difference is within the margin", "better", "level", "worse"),
)

BACKTEST_FORECASTS = table(
    "evidence.backtest_forecasts",
    "One row a forecaster and probability: its forecasts of the lead time plus a review, over all items and replans.",
    ("policy", "probability"),
    policy=_FORECASTER,
    probability=chance("Promised chance that demand is no more than the quantile"),
    forecasts=count("Forecasts whose window is over", 1),
    covered=chance("Share of them in which it was; whole units lift this above the promise for slow parts"),
    quantile_loss=number("Mean pinball loss of the quantile, over the window's demand at the item's past mean", 0),
    bias=number("Mean forecasts less demand, as a share of all demand; the same for each probability", nullable=True),
    error=number("Their absolute errors, as a share of all demand", 0, nullable=True),
)

BACKTEST_PLANS = table(
    "evidence.backtest_plans",
    "One row a date on which the backtest replanned.",
    ("as_of",),
    as_of=day("Date of the plan"),
    until=day("The first day that it no longer governed"),
    items=count("Items that it planned"),
    settings=text("What was set on top of the tested run's settings"),
)
