"""Policies, and what to do about stock and orders that already exist."""

import pandera.pandas as pa

from runout.inputs import DISTRIBUTIONS
from runout.methods import METHODS
from runout.stages.demand.tables import CLASS_COLUMNS
from runout.stages.propose.wording import RULES
from runout.warehouse.table import ITEM, KEY, ORIGIN, chance, count, day, flag, number, table, text, units

METHOD = text("Method that decided", *METHODS)
IS_LAST_BUY = flag("Whether this is the last chance to order")

POLICIES = table(
    "plan.policies",
    "One row a planned item.",
    KEY,
    [pa.Check(lambda rows: ~(rows["reorder_point"] >= rows["order_up_to"]), name="levels_in_order")],
    **ITEM,
    method=METHOD,
    distribution=text("Shape of demand that was used", *DISTRIBUTIONS),
    service_level=chance("Chance of no stock-out: stated, a budget's, or what backorder_cost or fill_rate comes to"),
    position=units("On hand plus on order", None),
    reorder_point=units("Largest whole position at which an order is due; NULL if none ever is", None, nullable=True),
    order_up_to=units("Position that an order restores, before lot rules", None),
    order_quantity=units("Today's order; 0 if none is due"),
    computed_quantity=units("What order_quantity would be without an override of it"),
    safety_stock=units("Units held beyond expected demand", None),
    expected_cost=number("Per review; for run_out and end_of_run, in total"),
    one_more_cost=number("What one unit more than position + order_quantity would add to the expected cost"),
    one_fewer_cost=number("What one unit fewer would add"),
    is_last_buy=IS_LAST_BUY,
    rule=text("The last rule that changed the method's quantity", *RULES, nullable=True),
    stockout_date=day(
        "Day on which expected demand outruns stock, open orders and repairs, without today's", nullable=True
    ),
    short_before_arrival=units(
        "Largest expected backlog before an order placed today would arrive, or one placed when a closed supplier "
        "reopens; at a branch that is owed stock, the next"
    ),
    reason=text("Why this order, or none"),
    shortage_probability=chance(
        "Chance of running short with order_quantity: over the lead time and one review or, if no order can follow, "
        "until the end (without an end_date, for a year)"
    ),
    **CLASS_COLUMNS,
    target_fill_rate=chance("Share of demand to serve from stock, where that is the target", nullable=True),
    target_source=text("Where the target is from: override, items, a class such as 'class AX', defaults or budget"),
    broker_risk=chance(
        "Chance of needing the broker, if no order can follow and the plan counts on one. Nothing then runs short, so "
        "this is the risk to show",
        nullable=True,
    ),
)

ADJUSTMENTS = table(
    "plan.adjustments",
    "One row a rule that changed an item's order, from the method's quantity to plan.policies.order_quantity.",
    (*KEY, "sequence"),
    **ITEM,
    sequence=count("1 for the item's first change, 2 for the next, and so on", 1),
    rule=text("The rule", *RULES),
    quantity_before=units("The order as the method, or the rule before, left it"),
    quantity_after=units("The order as this rule left it"),
    reason=text("Why, with the numbers: this rule's clause of plan.policies.reason"),
)

TRANSFERS = table(
    "plan.transfers",
    "One row a site that wants stock from its source today.",
    KEY,
    [
        pa.Check(
            lambda rows: (
                (rows["wanted"] - rows["shipped"] - rows["moved"] - rows["owed"]).abs() <= 1e-6 * (1 + rows["wanted"])
            ),
            name="wants_are_met_or_owed",
        )
    ],
    **ITEM,
    from_site=text("Its source"),
    wanted=units("What it would order if the source had enough"),
    shipped=units("What the source ships today: the transfer in plan.orders"),
    moved=units("What comes from other sites' surplus, in plan.rebalancing"),
    owed=units("The rest. It is booked nowhere: the site's position stays low, so it asks again"),
    source_stock=units("What the source has on hand, for all its branches and its own customers"),
)

REBALANCING = table(
    "plan.rebalancing",
    "One row a move of surplus to make today, from a site of the same network that is not the receiver's source.",
    (*KEY, "from_site"),
    **ITEM,
    from_site=text("The site that gives"),
    quantity=units("Base units"),
    value=number("quantity times unit_cost; no money is spent", 0),
    arrival_date=day("When it would arrive, after the longer of the two sites' lead times"),
    reason=text("Why, with the numbers"),
)

MESSAGES = table(
    "plan.messages",
    "One row an open purchase line to act on.",
    (),
    **ITEM,
    order_id=text("Order and line number", nullable=True),
    action=text("What to do", "pull_in", "push_out", "reduce", "cancel", "overdue"),
    quantity=units("Units moved or removed"),
    value=number("quantity times unit_cost", 0),
    supplier=text("Who has the order", nullable=True),
    due_date=day("When the line is due", nullable=True),
    needed_date=day("For pull_in and push_out, when it is needed; NULL if not within the horizon", nullable=True),
    reason=text("Why, with the numbers"),
    **ORIGIN,
)

EXCESS = table(
    "plan.excess",
    "One row an item with stock that will probably never be used.",
    KEY,
    **ITEM,
    on_hand=units("Stock, with any taken over from a replaced part"),
    usable=units("The most that demand or the policy is likely to call for: by the latest end, or in excess_years"),
    quantity=units("on_hand less usable"),
    value=number("quantity times unit_cost", 0),
    use_probability=chance("Chance that any of it is used by then"),
)
