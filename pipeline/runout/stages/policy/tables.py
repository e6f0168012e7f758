"""The last buy of each item that ends, and how a budget was shared out."""

import pandera.pandas as pa

from runout.models.last_buy.plans import OPTIONS
from runout.warehouse.table import ITEM, KEY, chance, count, day, flag, number, table, text, units, working_table

SPACING = units("Units between the levels that were tried; at one step the result is exact")

END_OF_RUN = table(
    "plan.end_of_run",
    "One row an item with an end_date: its last buy or, while it can be ordered again, as if it were bought out today.",
    KEY,
    [pa.Check(lambda rows: rows["reorder_point"] <= rows["target_level"], name="reorder_point_within_target")],
    **ITEM,
    demand_mean=units("Expected units from as_of to the end, losses included"),
    demand_sd=units("Their standard deviation"),
    firm_demand=units("Scheduled good units among them"),
    critical_ratio=chance("Chance of not running short that the costs justify; service_level without a shortage_cost"),
    quantile=units("Level of least expected cost", None),
    target_level=units("That level rounded up, and never below firm_demand or the item's own min_service_level"),
    reorder_point=units("The buy is worth its order cost at any position below this", None),
    order_quantity=units("A last buy as it is ordered, after every rule and override; else the buy within lot rules"),
    safety_stock=units("target_level less demand_mean, or 0"),
    shortage_probability=chance("Chance of running short at position + order_quantity"),
    expected_shortfall=units("Expected units short there"),
    expected_leftover=units("Expected units left there"),
    expected_cost=number(
        "Order, purchase, holding and shortage costs there, less salvage; with options, the chosen one's present_cost"
    ),
    normal_level=units("target_level, were demand normal"),
    gamma_level=units("target_level, were demand gamma"),
    last_order_date=day("Last day to order: the stated one, or end_date less the lead time if that is earlier"),
    level_if_earliest=units("target_level, were the end sure to be end_date_earliest", nullable=True),
    level_if_on_time=units("target_level, were the end sure to be end_date", nullable=True),
    level_if_latest=units("target_level, were the end sure to be end_date_latest", nullable=True),
)

LAST_BUY_OPTIONS = table(
    "plan.last_buy_options",
    "One row an option of a last buy with a discount or decline rate, price breaks, repair, a broker or a redesign.",
    (*KEY, "option"),
    **ITEM,
    option=text("What the plan uses beside the buy", *OPTIONS),
    quantity=units("The option's best buy; for the chosen one, as it is ordered after every rule and override"),
    present_cost=number("All that is expected to be paid from today to the end, less salvage, discounted to today"),
    shortage_probability=chance("Chance that any demand goes unmet; 0 with a broker"),
    is_chosen=flag("Whether it is the cheapest that meets the service floor or, if none does, the nearest"),
    meets_floor=flag("Whether it gives min_service_level and, without a shortage_cost, service_level"),
    run_out_probability=chance("Chance that stock runs out before the end, or before the redesign delivers"),
    unit_price=number("Price of a base unit at that quantity", 0),
    order_date=day("When the buy is placed: today or, if another review comes first, on the last day to order"),
    redesign_start=day("Best day to start the redesign", nullable=True),
    redesign_ready=day("Day of its first delivery: redesign_months and a lead time later", nullable=True),
    computed_quantity=units("quantity before any rule or override"),
    computed_cost=number("present_cost at computed_quantity, by which the option was chosen"),
    broker_risk=chance("Chance of needing the broker; NULL if the option has none", nullable=True),
)

LAST_BUY_YEARS = table(
    "plan.last_buy_years",
    "The chosen plan of each item in plan.last_buy_options, by calendar year. Units and money are expected values.",
    (*KEY, "year"),
    **ITEM,
    year=count("Calendar year"),
    demand=units("Units needed"),
    repairs=units("Units that come back repaired"),
    closing_stock=units("Good units on hand at the year's end, or at the run's"),
    shortage_probability=chance("Chance that any demand has gone unmet by then"),
    cost=number("The year's cash, each payment discounted from its own month. The years add up to present_cost"),
    cash=number("The sum of the eight costs below, not discounted"),
    bought=units("The last buy, in the year of its order"),
    purchases=units("Units of ordinary orders, before the last buy or after a redesign"),
    broker_units=units("Units from a broker"),
    short_units=units("Units short"),
    expired=units("Units that pass their shelf life"),
    run_out_probability=chance("Chance that stock has run out by the year's end"),
    order_cost=number("The last buy at its price, and the cost of ordering it", 0),
    holding_cost=number("Holding at each month's end", 0),
    repair_cost=number("repairs at repair_cost", 0),
    broker_cost=number("broker_units at broker_price", 0),
    shortage_cost=number("short_units at unit_cost plus shortage_cost", 0),
    redesign_cost=number("The redesign, in the year of its start", 0),
    purchases_cost=number("purchases at unit_cost", 0),
    salvage_cost=number("What is left at the end, at its salvage value; negative where that brings money"),
)

OTHER_SUPPLY = table(
    "staging.other_supply",
    "",
    (),
    **ITEM,
    date=day("Last day of the month in which the chosen plan of a last buy expects them"),
    quantity=units("Units"),
    source=text("Where they come from", "repair", "broker"),
)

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
    "The most service that each stock value buys, over the items that Silver plans, from their floors upward.",
    ("budget", "point"),
    budget=_BUDGET,
    point=count("Place on the curve"),
    stock_value=number("Expected value of stock on hand", 0),
    fill_rate_by_units=chance("Share of all units served from stock"),
    fill_rate_by_items=chance("Fill rate averaged over the items with demand"),
    chosen=flag("Whether this is the plan's point; without a goal, the one that holds as much stock as the plan"),
    has_goal=flag("Whether a goal sets the service levels. If not, the curve only shows what one could buy"),
)

LAST_BUY_LEVELS = working_table(
    "staging.last_buy_levels",
    "The levels of each last buy, in steps. They take most of its work, and do not depend on stock.",
    text="item site",
    number="critical_ratio quantile target_level reorder_point normal_level gamma_level "
    "level_if_earliest level_if_on_time level_if_latest",
)
LEVEL_PREFIX = "last_buy_"
"""Starts the names of those columns, where they come with the items."""
