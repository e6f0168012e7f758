"""A release's copy of decisions.sqlite."""

from runout.warehouse.table import ITEM, column, count, day, number, table, text, units

DECISIONS = table(
    "history.decisions",
    "One row a decision, of all that had been made when the plan began.",
    ("number",),
    item=text("Part number; NULL for a warning about a file", nullable=True),
    site=text("Its site", nullable=True),
    number=count("Counts the decisions, from 1", 1),
    decided_at=column("TIMESTAMP", "When, in UTC"),
    who=text("--by, else RUNOUT_USER, else the login"),
    action=text("What was done", "approve", "reject", "undo", "place", "acknowledge", "reopen"),
    reason=text("Why", nullable=True),
    run_id=count("The run whose plan was decided on", 1),
    as_of=day("That plan's date"),
    order_type=text("Kind of order", "purchase", "transfer", "work", nullable=True),
    supplier=text("Who gets the order", nullable=True),
    quantity=units("Units approved or placed", nullable=True),
    proposed=units("Units proposed when the line was approved or rejected", nullable=True),
    unit_price=number("Price of one base unit at that quantity", 0, nullable=True),
    until=day("First day on which a rejection, or the approval of a transfer or work order, is over", nullable=True),
    order_id=text("Number of the purchase order", nullable=True),
    order_line=count("Line of that order", 1, nullable=True),
    order_date=day("Its date", nullable=True),
    due_date=day("When the line is due", nullable=True),
    code=text("Of the warning, as in audit.problems", nullable=True),
    message=text("What the warning said", nullable=True),
    refers_to=count("The decision that this one places or undoes", 1, nullable=True),
    details=text("JSON for Runout's own use: what the ERP held then, and what the order prints", nullable=True),
)

SIGHTINGS = table(
    "history.sightings",
    "One row an approved or placed line that a plan has found in the ERP's files. From then on it is the ERP's.",
    ("decision",),
    **ITEM,
    decision=count("Its number in history.decisions", 1),
    run_id=count("The run that found it", 1),
    as_of=day("That plan's date"),
    quantity=units("Units that the ERP showed for it"),
    lines=text("JSON: those units, by the ERP's order number and date; empty where on_order showed them"),
)
