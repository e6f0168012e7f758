"""What a method is given, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Rows, floats
from runout.models.distributions import Distribution
from runout.settings import Settings
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.results import BatchResults
from runout.warehouse.table import Table


class Exposure(NamedTuple):
    """What some items' positions have to meet, where that is not all demand over the lead time and a review."""

    items: pd.Index
    use: Distribution
    lost: Floats
    """The mean units that are lost before today's order arrives."""

    def lost_by(self, parts: ItemArrays) -> Floats:
        return floats(pd.Series(self.lost, self.items).reindex(parts.items.index, fill_value=0))


@dataclass(frozen=True)
class PlanningBatch:
    """Some items to plan. The first three fields have one row an item."""

    parts: ItemArrays
    demand: Demand
    run_end: pd.DataFrame
    """From `size_last_buys`; NaN for an item that does not end."""
    settings: Settings
    results: BatchResults
    exposure: Exposure | None = None
    """Known once the methods have decided."""

    def take(self, rows: Rows) -> Self:
        if (parts := self.parts.take(rows)) is self.parts:
            return self
        return replace(self, parts=parts, demand=self.demand.take(rows), run_end=self.run_end.iloc[rows])

    def at_end(self, column: str) -> Floats:
        return self.run_end[column].to_numpy(dtype=float)


class Decision(NamedTuple):
    """A method's answer, in whole steps. The rules that all methods share are applied to it afterwards."""

    reorder_point: Floats
    """The largest whole position at which an order is due; minus infinity if none ever is."""
    order_up_to: Floats
    quantity: Floats
    safety_stock: Floats
    expected_cost: Floats
    reason: Sequence[str]
    """A clause with the numbers, such as "position 60 is below ...", that follows "Order 93: " or "No order: "."""
    rows: Sequence[tuple[Table, pd.DataFrame]] = ()
    """For the method's own tables. A declared order_quantity that is left out is filled with the final order."""
    ceiling: Floats | None = None
    """The most that the rest of the run justifies, where the method knows better than the last buy does."""
    exposure: Exposure | None = None

    def rows_of(self, table: Table) -> pd.DataFrame:
        return next((rows for own, rows in self.rows if own is table), pd.DataFrame())


@dataclass(frozen=True)
class Procedure:
    """What methods/<name>.py exports as `PROCEDURE`. The method's traits are in its entry in `runout.methods`."""

    decide: Callable[[PlanningBatch], Decision]
    tables: tuple[Table, ...] = ()
    """Its own workings. Levels in them are from before the rules that all methods share."""
    vet: Callable[[PlanningBatch], None] | None = None
    """Refuses, through `batch.results`, the items that the method can't plan. `decide` never sees them."""
    suits: Callable[[ItemArrays], Bools] | None = None
    """The items that `auto` may give it, if its entry has a `Choice`."""
    levels: Callable[[PlanningBatch], tuple[Floats, Floats]] | None = None
    """The reorder point and order-up-to level alone, for later reviews. It only saves the time of `decide`."""
    schedule: Table | None = None
    """That of its tables which has both levels for every later review, by period_start."""

    def levels_of(self, batch: PlanningBatch) -> Decision:
        """A decision of which only the levels count."""
        if self.levels is None:
            return self.decide(batch)
        nothing = np.zeros(len(batch.parts))
        return Decision(*self.levels(batch), nothing, nothing, nothing, ())


def in_groups(batch: PlanningBatch, kinds: np.ndarray, decide: Callable[[PlanningBatch, Any], Decision]) -> Decision:
    """Decides the items of each kind apart. A method's own tables must not leave order_quantity to be filled."""
    groups = {kind: np.flatnonzero(kinds == kind) for kind in np.unique(kinds).tolist()}
    decisions = [decide(batch.take(rows), kind) for kind, rows in groups.items()]
    order = np.argsort(np.concatenate(list(groups.values())))
    columns: dict[str, Any] = {"rows": [rows for decision in decisions for rows in decision.rows]}
    for name, pieces in zip(Decision._fields, zip(*decisions, strict=True), strict=True):
        if name != "rows" and pieces[0] is not None:
            columns[name] = np.concatenate([np.array(v, dtype=object if name == "reason" else float) for v in pieces])[
                order
            ]
    return Decision(**columns)
