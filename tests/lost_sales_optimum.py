"""Exact costs where unmet demand is lost: the optimum by value iteration, and any policy's by its Markov chain.

A state is the stock after today's delivery, and then what comes at each later review of the lead time.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

from runout.models.lost_sales import Pipeline
from runout.settings import Settings
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.loading import planning_shards
from runout.stages.policy.lost_demand import lost_sales_of
from support import planned


class Case(NamedTuple):
    """Holding costs 1 a unit at the end of each review."""

    mean: float
    variance: float
    lead_time: int
    penalty: float
    order_cost: float = 0
    moq: int = 0
    multiple: int = 1

    @property
    def demand(self):
        if self.variance == self.mean:
            return stats.poisson(self.mean)
        return stats.nbinom(self.mean**2 / (self.variance - self.mean), self.mean / self.variance)

    def review(self, most):
        """For each stock up to `most`: the chances of what is left, and the review's cost."""
        stock = np.arange(most + 1)
        left = self.demand.pmf(stock[:, None] - stock)
        left[:, 0] = self.demand.sf(stock - 1)
        held = left @ stock
        return left, held + self.penalty * (self.mean - stock + held)


def optimum(case, most_stock, largest_order):
    """The least average cost. Stock beyond `most_stock` is dropped, so that must be out of a good policy's reach."""
    left, cost = case.review(most_stock)
    orders = np.arange(largest_order + 1)
    fixed = np.where((orders >= case.moq) & (orders % case.multiple == 0), case.order_cost, np.inf)
    fixed[0] = 0
    after = np.minimum(np.arange(most_stock + 1)[:, None] + orders, most_stock)
    value = np.zeros((most_stock + 1, *[orders.size] * (case.lead_time - 1)))
    while True:
        ahead = (np.tensordot(left, value[after], 1) + fixed).min(axis=-1)
        change = ahead + cost.reshape(-1, *[1] * (case.lead_time - 1)) - value
        if np.ptp(change) < 1e-5:
            return float(change.mean())
        value += 0.9 * (change - change.flat[0])  # a full step could swing for ever with a cycle


def average_cost(case, order):
    """`order` gives the quantity for each row of an array of states."""
    states, place, moves, costs = [(0,) * case.lead_time], {(0,) * case.lead_time: 0}, [], []
    while len(costs) < len(states):
        fresh = np.array(states[len(costs) :])
        left, cost = case.review(fresh[:, 0].max())
        for (stock, *coming), quantity in zip(fresh.tolist(), order(fresh).astype(int).tolist(), strict=True):
            first, *rest = *coming, quantity
            for units, chance in enumerate(left[stock, : stock + 1].tolist()):
                if (then := (units + first, *rest)) not in place:
                    place[then] = len(states)
                    states.append(then)
                moves.append((chance, place[then], len(costs)))
            costs.append(cost[stock] + case.order_cost * (quantity > 0))
    chance, to, source = zip(*moves, strict=True)
    step, shares = sparse.csr_array((chance, (to, source)), shape=(len(states),) * 2), np.eye(1, len(states))[0]
    while np.abs(change := step @ shares - shares).sum() > 1e-9:
        shares += 0.9 * change
    return float(shares @ costs)


def planned_items(root, cases):
    """The cases as the items of a workspace, and as its methods see them."""
    lines = (
        f"I{n:03},{12 * c.mean},{(12 * c.variance) ** 0.5},{c.lead_time},{c.penalty},{c.order_cost},{c.moq},{c.multiple}"
        for n, c in enumerate(cases)
    )
    header = "item,annual_demand,annual_demand_sd,lead_time_months,lost_sale_cost,order_cost,moq,order_multiple"
    defaults = {"unit_cost": 1, "holding_cost": 1, "distribution": "negative_binomial"}
    settings = {"as_of": "2026-01-01", "period": "month", "defaults": defaults}
    db = planned(root, settings, items="\n".join([header, *lines]))
    (shard,) = planning_shards(db, Settings.model_validate(settings))
    return ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard)


def runouts_policy(parts, demand, row):
    def order(states):
        count = len(states)
        rows, (line, due) = np.full(count, row), np.nonzero(states[:, 1:])
        pipeline = Pipeline(states[:, 0].astype(float), line, due + 1.0, states[line, due + 1].astype(float))
        return lost_sales_of(parts.take(rows), demand.take(rows)).order(pipeline).quantity

    return order
