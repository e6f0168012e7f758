"""A method's decision while the rules work on it, and the record of what each did."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats
from runout.methods import Method
from runout.stages.demand.chains import is_branch
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.policy.ends import level_for
from runout.stages.policy.method import Decision, PlanningBatch
from runout.stages.policy.windows import protection

Figures = Mapping[str, np.ndarray]
"""What a sentence needs, with one entry an item: steps as floats (NaN for none), dates, flags or text."""


class Change(NamedTuple):
    """A rule's answer for all the items of an order."""

    quantity: Floats
    figures: Figures
    binds: Bools | None = None
    """The items that the rule decides even if their quantity stays as it was."""


class Adjustment(NamedTuple):
    """What one rule did, for the items that it decided."""

    rule: str
    rows: Ints
    parts: ItemArrays
    before: Floats
    after: Floats
    figures: Figures


class Order:
    """A rule may move the levels in place. The quantity moves only through `adjust`, so that none goes unrecorded."""

    def __init__(self, batch: PlanningBatch, method: Method, decision: Decision) -> None:
        self.batch, self.parts, self.method, self.decision = batch, batch.parts, method, decision
        self.reorder_point, self.order_up_to = np.array(decision.reorder_point), np.array(decision.order_up_to)
        self._quantity = floats(decision.quantity)
        self.computed_quantity = self._quantity
        self.is_last_buy = (self.parts.is_last_chance & ~is_branch(self.parts)) | method.buys_out
        self.rule = np.full(len(self.parts), None, dtype=object)
        self.adjustments: list[Adjustment] = []

    @property
    def quantity(self) -> Floats:
        return self._quantity

    def adjust(self, rule: str, change: Change) -> None:
        quantity = floats(change.quantity)
        moved = quantity != self._quantity
        rows = np.flatnonzero(moved if change.binds is None else moved | change.binds)
        self._record(rule, rows, quantity, change.figures)
        self._quantity, self.rule[rows] = quantity, rule

    def remark(self, name: str, rows: Bools, figures: Figures) -> None:
        """Records something for the reason that decides nothing."""
        self._record(name, np.flatnonzero(rows), self._quantity, figures)

    def _record(self, name: str, rows: Ints, after: Floats, figures: Figures) -> None:
        if rows.size:
            own = {figure: values[rows] for figure, values in figures.items()}
            self.adjustments.append(
                Adjustment(name, rows, self.parts.take(rows), self._quantity[rows], after[rows], own)
            )

    @cached_property
    def run_ceiling(self) -> Floats:
        """The most that the rest of the run justifies; NaN where there is no such limit."""
        return np.full(len(self.parts), np.nan) if self.method.knows_the_end else self.batch.at_end("ceiling")

    @cached_property
    def service_floor(self) -> Floats:
        """The position that the item's own min_service_level calls for; NaN without one."""
        level = np.where(self.is_last_buy, self.batch.at_end("floor"), np.nan)
        rows = ~self.is_last_buy & ~np.isnan(self.parts.service_floor)
        if rows.any():
            use = protection(self.batch.take(rows), self.method.knows_reliability)
            level[rows] = level_for(use, self.parts.service_floor[rows])
        return level

    @cached_property
    def shelf_ceiling(self) -> Floats:
        """The service-level quantile of use until an order placed today expires, unless the run ends first."""
        batch, parts = self.batch, self.parts
        expiry = parts.expiry
        horizon = batch.settings.excess_years * parts.clock.reviews_a_year
        rows = expiry < np.where(parts.ends, parts.reviews_until("end_date_latest"), horizon)
        ceiling = np.full(len(parts), np.nan)
        if rows.any():
            usable = batch.demand.take(rows).over(0, expiry[rows], parts.lead_time_sd[rows])
            ceiling[rows] = level_for(usable, parts.service_level[rows])
        return ceiling
