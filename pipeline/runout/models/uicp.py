"""The reorder level and lot of the US Navy's Uniform Inventory Control Program (NPS thesis, section II.C).

D is demand and W the requisitions a quarter, IC the cost of holding a unit for a year, E the item's essentiality and
lambda the cost of a requisition that is short for a year.

    risk = D IC / (D IC + lambda W E), held within 0.10 to 0.35

R is the smallest whole level that lead-time demand exceeds with at most that chance. Q is the EOQ, held between one
unit and six quarters' demand. Safety stock and Q together stay within the demand of the shelf life, and Q gives way
first. At or below R, the position is raised to R + Q. `evaluate_reorder_quantity` costs the pair.

>>> from runout.models.distributions import normal
>>> levels = uicp_levels(normal(120, 30), UicpTerms(30, requisitions=6, order_cost=200, holding_cost=40))
>>> levels.risk.round(3), levels.reorder_level, levels.lot_size
(array([0.286]), array([137.]), array([35.]))
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, ratio, round_down, round_up
from runout.models.distributions import Distribution
from runout.models.reorder_quantity import LotCosts, eoq

LONGEST_LOT_QUARTERS = 6


@dataclass(frozen=True)
class UicpTerms:
    """Scalars, or one value an item."""

    quarterly_demand: ArrayLike
    requisitions: ArrayLike
    """A quarter."""
    order_cost: ArrayLike
    holding_cost: ArrayLike
    """Per unit and year."""
    shortage_cost: ArrayLike = 1000.0
    """lambda. The thesis gives no figure, so this one is ours."""
    essentiality: ArrayLike = 0.5
    shelf_life_demand: ArrayLike = np.inf
    least_reorder_level: ArrayLike = 0.0
    least_risk: float = 0.10
    most_risk: float = 0.35


class UicpLevels(NamedTuple):
    risk: Floats
    reorder_level: Floats
    eoq: Floats
    lot_size: Floats

    def order_quantity(self, position: ArrayLike) -> Floats:
        due = floats(position) <= self.reorder_level + 1e-9
        return np.where(due, round_up(self.reorder_level + self.lot_size - floats(position)), 0.0)


def uicp_levels(lead_time_demand: Distribution, terms: UicpTerms) -> UicpLevels:
    if not 0 < terms.least_risk <= terms.most_risk < 1:
        raise ValueError("least_risk and most_risk must be in order, and between 0 and 1")
    demand, mean = np.broadcast_arrays(floats(terms.quarterly_demand), lead_time_demand.mean)
    holding = demand * floats(terms.holding_cost)
    shortage = floats(terms.shortage_cost) * floats(terms.requisitions) * floats(terms.essentiality)
    risk = np.clip(ratio(holding, holding + shortage, 1.0), terms.least_risk, terms.most_risk)
    level = np.maximum(round_up(lead_time_demand.quantile(1 - risk)), 0)

    best = eoq(LotCosts(4 * demand, terms.order_cost, terms.holding_cost))
    keeps = floats(terms.shelf_life_demand)
    most = np.minimum(LONGEST_LOT_QUARTERS * demand, keeps - np.maximum(level - mean, 0))
    lot = np.maximum(np.minimum(np.floor(best + 0.5), round_down(most)), 1)
    level = np.minimum(level, np.maximum(round_down(mean + keeps - lot), round_up(mean)))
    return UicpLevels(risk, np.maximum(level, floats(terms.least_reorder_level)), best, lot)
