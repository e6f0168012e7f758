"""plan.excess: stock that will probably never be used."""

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, round_up
from runout.periods import as_days
from runout.stages.demand.details import sums_so_far
from runout.stages.demand.network import Network
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.tables import EXCESS
from runout.stages.propose.transfers import Allocation

PROBABLY = 0.9


def find_excess(batch: PlanningBatch, policies: pd.DataFrame, allocation: Allocation, lanes: Network) -> None:
    """Stock beyond both the 90% point of all remaining use and the order-up-to level, in a site's whole echelon."""
    parts = batch.parts
    on_hand = parts.in_steps("on_hand") + np.maximum(parts.in_steps("inherited"), 0)
    stock = on_hand + floats(parts.items["downstream"]) + allocation.gained
    level = np.fmax(floats(policies["order_up_to"]) - allocation.surplus_below, batch.at_end("target_level"))
    above = (stock > np.maximum(level, 0)) & ~parts.is_handed_on

    horizon = as_days(parts.clock.as_of) + round(365 * batch.settings.excess_years)
    ends = np.where(parts.ends, as_days(parts.items["end_date_latest"]), horizon)
    demand = batch.demand.take(above).ending(ends[above])
    use = demand.distribution(demand.remaining())
    needed = np.maximum(np.maximum(round_up(use.quantile(PROBABLY)), level[above]), 0)
    beyond, chance = np.zeros((2, len(parts)))
    beyond[above], chance[above] = np.maximum(stock[above] - needed, 0), 1 - use.cdf(needed)

    can_move = parts.items["in_tree"].to_numpy() & batch.settings.rebalance
    beyond = _within_their_network(beyond, lanes, can_move)
    quantity = np.minimum(beyond - lanes.of_branches(beyond), on_hand - allocation.given)
    rows = parts.frame(
        on_hand=on_hand,
        usable=on_hand - quantity,
        quantity=quantity,
        value=quantity * parts.unit_cost,
        use_probability=np.where(can_move, chance[lanes.top], chance),
    )
    batch.results.add(EXCESS, rows[quantity > 1e-9])


def _within_their_network(beyond: Floats, lanes: Network, can_move: Bools) -> Floats:
    """Where stock can move, branches share the excess of their source's echelon, the fullest first."""
    beyond = beyond.copy()
    for rows in lanes.layers[1:]:
        rows = rows[can_move[rows] & (beyond[rows] > 0)]
        rows = rows[np.argsort(-beyond[rows], kind="stable")]
        before = sums_so_far(beyond[rows], lanes.source[rows]) - beyond[rows]
        beyond[rows] = np.clip(beyond[lanes.source[rows]] - before, 0, beyond[rows])
    return beyond
