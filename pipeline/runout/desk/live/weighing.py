"""The risk and cost of ordering another quantity. The plan's own code works them out, from the release's tables."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from runout.desk.buying.quantities import price_at
from runout.desk.lookup import ItemKey
from runout.desk.wording import item_name
from runout.errors import UnusableInput
from runout.stages.demand.item_arrays import PRICE_BREAKS
from runout.stages.demand.loading import planning_shards
from runout.stages.demand.results import frames_of
from runout.stages.policy.tables import END_OF_RUN
from runout.stages.propose.closures import Closures
from runout.stages.propose.policies import plan_batch
from runout.stages.propose.tables import POLICIES
from runout.warehouse import sql
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.release import Release


@dataclass(frozen=True)
class Outcome:
    quantity: float
    """As it would be ordered: in whole purchase units."""
    value: float
    risk: float
    expected_cost: float | None
    """To the end of the run, like `leftover`, and so only of a last buy."""
    leftover: float | None
    broker_risk: float | None
    """The chance of needing the broker, if a last buy counts on one. `risk` is then none."""


class Scales:
    """Loads one part, with all its sites, for any number of quantities."""

    def __init__(self, release: Release, key: ItemKey) -> None:
        self.key = key
        planned = f"(from clean.items semi join plan.policies using (item, site) where item = {sql.literal(key.item)})"
        shard = next(planning_shards(release.db, release.settings(), planned), None)
        if shard is None or key.site not in set(shard.items["site"]):
            raise UnusableInput(f"{item_name(*key)} was not planned, so no order of it can be weighed.")
        self._shard, self._is_own = shard, (shard.items["site"] == key.site).to_numpy()
        self._plan = partial(plan_batch, closures=Closures.of(release.db))

    def weigh(self, quantity: float) -> Outcome:
        """As if an override set the order."""
        items = self._shard.items
        override = {"override_quantity": quantity, "override_ordered": 0.0}
        changed = items.assign(**{name: np.where(self._is_own, value, items[name]) for name, value in override.items()})
        frames = frames_of(self._plan, replace(self._shard, items=changed))

        def own(table: str) -> pd.DataFrame:
            rows = frames.get(table, pd.DataFrame({"site": []}))
            return rows[rows["site"] == self.key.site]

        if own(POLICIES.name).empty:
            raise UnusableInput(" ".join(["That can't be weighed.", *own(PROBLEMS.name).get("message", [])]))
        policy = own(POLICIES.name).iloc[0]
        cost = leftover = None
        if policy["is_last_buy"] and len(run := own(END_OF_RUN.name)):
            cost, leftover = run["expected_cost"].item(), run["expected_leftover"].item()
        broker_risk = None if pd.isna(policy["broker_risk"]) else float(policy["broker_risk"])
        ordered, risk = float(policy["order_quantity"]), float(policy["shortage_probability"])
        return Outcome(ordered, ordered * self._price(ordered), risk, cost, leftover, broker_risk)

    def _price(self, quantity: float) -> float:
        item = self._shard.items[self._is_own].iloc[0]
        ladder = item.get(PRICE_BREAKS)
        has_breaks = isinstance(ladder, np.ndarray) and pd.isna(item["supplied_by"])
        return price_at(quantity, ladder if has_breaks else (), item["unit_cost"])
