"""Two heuristics for a distributor with an unreliable supplier and its retailer (Wangwatcharakul 2009, chapter 4).

Both choose the distributor's level S2, treat the distributor as a supplier of reliability

    alpha1 = mu / (mu + alpha E[B]),    B = (X - S2)+ being what it still owes,

and take the retailer's S1 from the one-site model. That form of alpha1 is inferred from the thesis's tables; its text
gives the distributor's fill rate, which can be negative. The exact optimum is `serial_chain(demand, terms.chain)`.

>>> from runout.models.distributions import poisson
>>> terms = TwoNodeTerms(retailer_holding=1, distributor_holding=0.5, backorder_cost=20, reliability=0.85)
>>> policy = two_node_method_2(poisson(10), terms)
>>> policy.retailer_level + policy.distributor_level > 30
True
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, ratio
from runout.models.base_stock import BaseStockTerms, base_stock, evaluate_base_stock
from runout.models.chain import Chain, evaluate_chain
from runout.models.distributions import Distribution
from runout.models.lattice import tabulate

_SCANNED_AT_ONCE = 256


@dataclass(frozen=True)
class TwoNodeTerms:
    """Of one item."""

    retailer_holding: float
    distributor_holding: float
    backorder_cost: float
    reliability: float

    @property
    def chain(self) -> Chain:
        return Chain([0, 1], [self.retailer_holding, self.distributor_holding], self.backorder_cost, self.reliability)


class TwoNodePolicy(NamedTuple):
    retailer_level: float
    distributor_level: float
    expected_cost: float
    """The exact cost of these local levels, as `evaluate_two_node` counts it."""


def evaluate_two_node(
    demand: Distribution, terms: TwoNodeTerms, retailer_level: ArrayLike, distributor_level: ArrayLike
) -> Floats:
    """The cost per period of any local levels. As in the thesis, it includes h2 mu for the goods in transit."""
    local = np.column_stack(np.broadcast_arrays(floats(retailer_level), floats(distributor_level)))
    in_transit = terms.distributor_holding * _shape(demand).mean
    return evaluate_chain(demand, terms.chain, np.cumsum(local, axis=1)).expected_cost + in_transit


def distributor_penalty(terms: TwoNodeTerms, cv: float, skewness: float) -> float:
    """Method 1's regression for b2, fitted with h1 = 1 for h2 of 0.1 to 0.9, b of 10 to 40, alpha of 0.7 to 0.95."""
    backorder, holding = (cost / terms.retailer_holding for cost in (terms.backorder_cost, terms.distributor_holding))
    root = 5.3317 + 0.05413 * backorder - 3.5728 * terms.reliability - 0.62088 * holding
    return terms.retailer_holding * (root - 1.72821 * cv - 0.76865 * skewness) ** 2


def two_node_method_1(demand: Distribution, terms: TwoNodeTerms, penalty: float | None = None) -> TwoNodePolicy:
    """The distributor plans alone, against a backorder `penalty`: by default the regression's."""
    if penalty is None:
        shape = _shape(demand)
        penalty = distributor_penalty(terms, shape.cv, shape.skewness)
    alone = BaseStockTerms(terms.distributor_holding, max(penalty, 1e-12), terms.reliability)
    return _completed(demand, terms, base_stock(demand, alone).level)


def two_node_method_2(demand: Distribution, terms: TwoNodeTerms) -> TwoNodePolicy:
    """Scans S2 for the least sum of the distributor's holding cost and the retailer's one-site cost."""
    low, high = 0.0, float(base_stock(demand, BaseStockTerms(1e-6, 1, terms.reliability)).level[0])
    while True:
        stride = np.ceil((high - low + 1) / _SCANNED_AT_ONCE)
        levels = np.arange(low, high + 1, stride)
        best = levels[np.argmin(_retailer(demand, terms, levels)[1])]
        if stride == 1:
            return _completed(demand, terms, np.array([best]))
        low, high = max(best - stride, 0), best + stride


class _Shape(NamedTuple):
    mean: float
    cv: float
    skewness: float


def _shape(demand: Distribution) -> _Shape:
    if demand.mean.size != 1:
        raise ValueError("give the distribution of one item")
    spacing = np.ceil((demand.sd[0] + 1) / 1000)
    table = tabulate(demand, spacing)
    deviation = table.first[0] + np.arange(table.mass.size) - table.mean[0]
    sd = np.sqrt(table.mass @ deviation**2)
    return _Shape(
        table.mean[0] * spacing, float(ratio(sd, table.mean[0])), float(ratio(table.mass @ deviation**3, sd**3))
    )


def _retailer(demand: Distribution, terms: TwoNodeTerms, distributor_levels: Floats) -> tuple[Floats, Floats]:
    """S1 for each S2, and what the heuristic takes the pair to cost."""
    distributor = evaluate_base_stock(demand, BaseStockTerms(1, 1, terms.reliability), distributor_levels)
    mean = _shape(demand).mean
    reliability = ratio(mean, mean + terms.reliability * distributor.backorders, 1.0)
    retailer = base_stock(demand, BaseStockTerms(terms.retailer_holding, terms.backorder_cost, reliability))
    return retailer.level, retailer.expected_cost + terms.distributor_holding * distributor.on_hand


def _completed(demand: Distribution, terms: TwoNodeTerms, distributor_level: Floats) -> TwoNodePolicy:
    retailer_level, _ = _retailer(demand, terms, distributor_level)
    cost = evaluate_two_node(demand, terms, retailer_level, distributor_level)
    return TwoNodePolicy(float(retailer_level[0]), float(distributor_level[0]), float(cost[0]))
