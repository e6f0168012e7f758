"""Which orders a planner should look at first: those that a warning could change.

A warning that names an item bears on that item, and one that names only a file on the items with rows in it. So a new
kind of warning marks orders without any entry here.
"""

from collections.abc import Sequence

import pandas as pd

from runout.decisions.facts import WARNING_ID, acknowledged
from runout.engine.context import StepContext
from runout.engine.step import Statements, Step
from runout.stages.order.tables import ACKNOWLEDGED, DOUBTED, ORDER_WARNINGS, WARNINGS
from runout.stages.read.decisions import LOG

HARMLESS = (
    *("column_chosen", "doubtful_encoding", "no_rows", "sheet_not_read", "stray_quote", "file_after_as_of"),
    *("repeated_item", "overlap", "rows_after_as_of", "receipt_before_order", "bom_cycle"),
    *("unused_programme", "no_demand", "part_first_period"),
)
"""Warnings that only say what was done, or speak of rows that no order rests on."""
_OF_THE_CATALOGUE = ("all_left_out", "hole_in_history", "stray_rows", "old_stock", "old_purchases")
"""Warnings about rows that are missing, and so could be any item's."""
_OF_NEED = (
    "one_off_discounted",
    "thin_evidence",
    "rework_used_up",
    "blocked_item_runs_short",
    "parent_has_surplus",
    "parent_overridden",
    "short_after_last_order",
)
"""Warnings that come with the decisions, but put the item's need in doubt, and so that of its parts."""

_SQL = Statements("order", lambda _: {"harmless_codes": HARMLESS, "catalogue_codes": _OF_THE_CATALOGUE})


def _find_acknowledged(context: StepContext) -> None:
    found = acknowledged(context.db, LOG.name, WARNINGS.name, context.settings.as_of)
    context.append(ACKNOWLEDGED, pd.DataFrame({"warning_id": list(found)}))


def review_steps(on_inputs: Sequence[Step], on_decisions: Sequence[Step]) -> tuple[Step, ...]:
    """The steps that make plan.order_warnings from the problems of those given."""
    groups = ((on_inputs, True), (on_decisions, False))
    tables = {step.problems.name: flag for steps, flag in groups for step in steps if step.problems}

    def gather(context: StepContext) -> None:
        found = " union all ".join(
            f"select *, {flag} or code in {_OF_NEED} as is_about_inputs from {name}" for name, flag in tables.items()
        )
        context.db.execute(
            f"""
            insert into {WARNINGS.name} by name
            select row_number() over (order by item, site, code, file, line, message) as id,
                * exclude (severity, unplanned), {WARNING_ID} as warning_id
            from ({found})
            where severity = 'warning' or code = 'bad_row'
            """
        )

    return (
        Step("warnings", gather, (WARNINGS,), reads=tuple(tables)),
        Step(
            "acknowledged",
            _find_acknowledged,
            (ACKNOWLEDGED,),
            reads=(WARNINGS.name,),
            settings=("as_of",),
            only_if=(LOG.name,),
        ),
        _SQL.table(DOUBTED, only_if=[WARNINGS.name]),
        _SQL.table(ORDER_WARNINGS, only_if=[DOUBTED.name]),
    )
