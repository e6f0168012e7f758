"""What to do about stock and orders that already exist."""

from runout.warehouse.table import ITEM, KEY, ORIGIN, chance, day, number, table, text, units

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
