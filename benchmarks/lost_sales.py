"""Holds the method lost_sales against the optimum: on Zipkin's (2008) bed, and with other demand, order costs and lots.

    python benchmarks/lost_sales.py

Both costs are exact. The optimum is by value iteration, and the method's is from the Markov chain of its own orders in
every state that it reaches. A state is the stock after today's delivery, and what comes at each later review of the
lead time. The last two columns are simulated: the rule that `simulate` and `backtest` play, and the exported levels.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats
from workspaces import plan_frames

from runout.arrays import Floats, Ints
from runout.models.lost_sales import Pipeline
from runout.simulation import Policy, Prices, Supply, Window, simulate
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.loading import PLANNING_TABLES, planning_shards
from runout.stages.policy.lost_demand import lost_sales_of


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
    def demand(self) -> Any:
        if self.variance == self.mean:
            return stats.poisson(self.mean)
        return stats.nbinom(self.mean**2 / (self.variance - self.mean), self.mean / self.variance)

    def review(self, most: int) -> tuple[Floats, Floats]:
        """For each stock up to `most`: the chances of what is left, and the review's cost."""
        stock = np.arange(most + 1)
        left = self.demand.pmf(stock[:, None] - stock)
        left[:, 0] = self.demand.sf(stock - 1)
        held = left @ stock
        return left, held + self.penalty * (self.mean - stock + held)


BEDS = {
    "Zipkin's": [Case(5, 5, lead_time, penalty) for penalty in (4, 9, 19, 39) for lead_time in (1, 2, 3, 4)],
    "Slow or lumpy": [
        *(Case(0.1, 0.1, 3, 20), Case(0.1, 0.1, 4, 150), Case(0.5, 0.5, 4, 4), Case(0.5, 0.5, 4, 19), Case(1, 1, 3, 5)),
        *(Case(1, 6, 2, 9), Case(1, 6, 3, 39), Case(5, 30, 2, 4), Case(5, 30, 2, 19), Case(3, 9, 2, 5)),
    ],
    "Order costs": [
        *(Case(5, 5, 2, penalty, cost) for penalty in (4, 9) for cost in (2, 5, 10, 30, 100)),
        *(Case(5, 5, 3, 4, 5), Case(5, 5, 3, 39, 5), Case(5, 5, 3, 19, 10), Case(8, 8, 2, 19, 8), Case(2, 2, 3, 9, 3)),
        *(Case(0.3, 0.3, 3, 40, 50), Case(1, 1, 3, 9, 20), Case(1, 6, 2, 19, 30), Case(5, 30, 2, 9, 50)),
    ],
    "Lots": [
        *(Case(5, 5, 2, 9, 0, 20), Case(5, 5, 2, 4, 0, 30), Case(1, 3, 2, 9, 5, 10), Case(5, 5, 2, 9, 0, 0, 12)),
        *(Case(5, 5, 3, 9, 0, 0, 3), Case(1, 1, 3, 9, 0, 0, 6), Case(5, 5, 2, 19, 40, 0, 6)),
    ],
}


def optimum(case: Case) -> float:
    """The least average cost. Orders and stock are bounded well beyond what a good policy reaches."""
    reviews, lot = (
        case.lead_time + 1,
        int(1.5 * (2 * case.order_cost * case.mean) ** 0.5) + case.moq + 2 * case.multiple,
    )
    most_stock = int(reviews * case.mean + 4 * (reviews * case.variance) ** 0.5) + lot + 2
    largest_order = int(case.demand.ppf(case.penalty / (case.penalty + 1))) + 1 + lot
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


def average_cost(case: Case, order: Callable[[Ints], Floats]) -> float:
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


def items_of(cases: Sequence[Case]) -> tuple[ItemArrays, Demand]:
    """The cases as the items of a workspace, and as its methods see them."""
    names = [
        "annual_demand",
        "annual_demand_sd",
        "lead_time_months",
        "lost_sale_cost",
        *Case._fields[4:6],
        "order_multiple",
    ]
    items = pd.DataFrame([(12 * c.mean, (12 * c.variance) ** 0.5, *c[2:]) for c in cases], columns=names)
    defaults = {"unit_cost": 1, "holding_cost": 1, "distribution": "negative_binomial"}
    settings = {"as_of": "2026-01-01", "period": "month", "defaults": defaults}
    runner = plan_frames({"items": items.assign(item=items.index.map("I{:03}".format))}, settings, PLANNING_TABLES)
    (shard,) = planning_shards(runner.db, runner.settings)
    return ItemArrays.of(shard.items, runner.settings.clock), Demand.of(shard)


def method_for(parts: ItemArrays, demand: Demand, row: int) -> Callable[[Ints], Floats]:
    def order(states: Ints) -> Floats:
        rows, (line, due) = np.full(len(states), row), np.nonzero(states[:, 1:])
        pipeline = Pipeline(states[:, 0].astype(float), line, due + 1.0, states[line, due + 1].astype(float))
        return lost_sales_of(parts.take(rows), demand.take(rows)).order(pipeline).quantity

    return order


def simulated(cases: Sequence[Case], parts: ItemArrays, demand: Demand, *, by_levels_alone: bool) -> Floats:
    model = lost_sales_of(parts, demand)
    use = {} if by_levels_alone else {"use_mean": model.review.mean, "use_sd": model.review.sd}
    policy = Policy(*model.levels[:2], moq=parts.moq, multiple=parts.order_multiple, **use)
    drawn = np.stack([case.demand.rvs((20, 10_000), random_state=0) for case in cases])
    outcome = simulate(policy, drawn, Supply(parts.lead_time), window=Window(100), lost_sales=True)
    prices = Prices(order=parts.order_cost, holding=1, backorder=parts.lost_sale_cost)
    return (outcome.costs(prices).total / outcome.periods).mean(axis=1)


def compare(cases: Sequence[Case]) -> pd.DataFrame:
    """With each policy's cost in percent above the optimum."""
    items, best = items_of(cases), np.array([optimum(case) for case in cases])
    costs = {
        "method": np.array([average_cost(case, method_for(*items, row)) for row, case in enumerate(cases)]),
        "simulator": simulated(cases, *items, by_levels_alone=False),
        "min_max": simulated(cases, *items, by_levels_alone=True),
    }
    return pd.DataFrame(cases).assign(optimum=best, **{name: 100 * (cost / best - 1) for name, cost in costs.items()})


if __name__ == "__main__":
    for title, cases in BEDS.items():
        print(f"\n{title}\n{compare(cases).round(2).to_string(index=False)}")
