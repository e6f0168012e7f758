"""The outlook of a feeding site's own customers. They can run short while its echelon, as a whole, has plenty."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats
from runout.periods import Dates
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.closures import Closures
from runout.stages.propose.supply import Supply
from runout.stages.propose.transfers import Allocation


@dataclass(frozen=True)
class OwnCustomers:
    """Each figure is the worse of the echelon's and theirs, were the site to send nothing more after today."""

    rows: Bools
    batch: PlanningBatch
    moved_in: Floats

    @classmethod
    def of(cls, batch: PlanningBatch, allocation: Allocation) -> Self:
        items = batch.parts.items
        rows = (items["in_tree"] & (items["stage"] > 1)).to_numpy(copy=True)
        if rows.any():
            rows[rows] = batch.demand.own.take(rows).mean_until(batch.parts.lead_time[rows] + 1) > 0
        return cls(rows, allocation.for_own_customers(batch).take(rows), allocation.in_time[rows])

    def chance(self, quantity: Floats) -> Floats:
        """Of running short over the lead time and one review. It is 0 for all other sites."""
        parts, chance = self.batch.parts, np.zeros(self.rows.size)
        if self.rows.any():
            use = self.batch.demand.over(0, parts.lead_time + 1, parts.lead_time_sd)
            level = parts.position + self.moved_in + quantity[self.rows]
            chance[self.rows] = 1 - use.cdf(level + 1e-6)
        return chance

    def in_shortage(
        self, shortage: dict[str, Dates | Floats], purchases: pd.DataFrame, closures: Closures | None
    ) -> dict[str, Dates | Floats]:
        """`shortage` is from `Supply.shortage`."""
        if self.rows.any():
            own = Supply.of(self.batch, purchases).shortage(closures)
            for name, worse in (("stockout_date", np.fmin), ("short_before_arrival", np.maximum)):
                shortage[name][self.rows] = worse(shortage[name][self.rows], own[name])
        return shortage
