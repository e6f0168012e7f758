"""What one assembly needs of its parts beyond its exploded schedule and forecast, and when."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from runout.arrays import Floats, floats, ratio
from runout.forecasting.projection import Projection, with_least_doubt
from runout.models.demand_path import running_total, total_until
from runout.periods import Clock, as_days
from runout.stages.demand.demand import Demand
from runout.stages.demand.shard import Shard
from runout.stages.demand.sources import losses_on, together

Node = Any
"""A row of staging.bill_nodes, with its dates as `Clock` periods."""
KINDS = ("planned", "statistical")
"""Losses and annual_demand are needed of every part. A forecast from history is only of those without their own."""


class Needs(NamedTuple):
    """By period, in base units."""

    flows: Floats
    """For each of KINDS: mean, variance and level_sd."""
    history_share: Floats
    """The share of past production that a forecast from history must still speak for."""
    history_floor: Floats
    """What that production has lately come to. A share alone would take an ended parent out of a forecast twice."""

    @classmethod
    def none(cls, periods: int) -> Self:
        return cls(np.zeros((len(KINDS), 3, periods)), np.zeros(periods), np.zeros(periods))


@dataclass(frozen=True)
class Assembly:
    """Its demand by whole period, as if it neither began nor ended, in base units."""

    node: Node
    clock: Clock
    own: Needs
    activity: Floats
    """What its programme multiplies its history by."""
    stated: Floats
    """Mean of the planners' forecasts."""
    demand: Demand | None = None
    """Of this one item, for its firm schedule."""

    @classmethod
    def all_of(cls, shard: Shard, nodes: list[Node], inherited: list[Needs]) -> Iterator[Self]:
        """`shard.dependent` holds what `inherited` does."""
        demand, clock = Demand.of(shard), shard.settings.clock
        expected = demand.timeline.expected
        streams, is_annual = expected.streams, shard.items["annual_demand"].notna().to_numpy()[:, None]
        # Like annual_demand, what is borrowed from a like_item is in no part's history.
        unseen = np.where(is_annual, 1, np.nan_to_num(floats(shard.models["like_share"]))[:, None])
        annual, history = (Projection(*(values * share for values in streams.own)) for share in (unseen, 1 - unseen))
        years = clock.period_days(np.arange(demand.timeline.periods)).cumsum() / 365
        is_auto = (shard.items["distribution"] == "auto").to_numpy()[:, None]
        history = with_least_doubt(history, history.mean * is_auto, years)
        flows = np.array([together(annual, streams.planned), together(history, streams.statistical)])
        for row, (node, above, step) in enumerate(zip(nodes, inherited, floats(shard.items["step"]), strict=True)):
            span = slice(node.reach)
            shares = streams.own_share[row, span] * (1 - unseen[row]), streams.statistical_share[row, span]
            own = Needs(
                flows[:, :, row, span] * np.array([[step], [step**2], [step]]), *_standing(node, *shares, above)
            )
            stated = streams.stated.mean[row, span] * step
            yield cls(node, clock, own, streams.activity[row, span], stated, demand.take(np.array([row])))

    @classmethod
    def unplanned(cls, node: Node, clock: Clock, inherited: Needs) -> Self:
        """One that is not in the plan has no forecast. It passes its parents' needs on, and its recent rate of use."""
        stands = np.arange(node.reach) > (node.replaced_until if node.replaced_until >= clock.now else -1)
        flows = inherited.flows.copy()
        flows[1, :2] += np.array([[node.rate], [node.rate_sd**2]])
        flows[1] *= stands
        own = Needs(flows, *_standing(node, floats(stands), floats(stands), inherited))
        return cls(node, clock, own, np.ones(node.reach), np.zeros(node.reach))

    def needs(self, end: float) -> tuple[Needs, Floats]:
        """What is to be started in each period, net of the position, if the assembly ends then.

        Also the history share and floor for a part that does not follow a programme of its own.
        """
        now, begins = self.clock.now, max(self.node.begins, self.clock.now)
        due = self._due_times()
        times = np.clip(due, begins, max(end, begins))

        def totals(per_period: Floats) -> Floats:
            """From now until each time."""
            running = running_total(per_period.reshape(-1, self.node.reach))
            read = total_until(running, np.arange(len(running)), np.r_[begins, times][None])
            return (read[:, 1:] - read[:, :1]).reshape(*per_period.shape[:-1], times.size)

        flows, covered = totals(self.own.flows), totals(self.stated) - self.node.position
        if self.demand is not None:
            firm, lost = self._schedule(self.demand, np.clip(due, now, max(end, now)))
            flows[0], covered = together(Projection(*flows[0]), lost), covered + firm
        for flow in flows:
            covered = covered + flow[0]
            flow[:] = _beyond_stock(flow, covered)
        flows[..., 0] = 0  # what falls due within the lead time is started now

        standing = np.array([self.own.history_share, self.own.history_floor])
        shares = np.diff(totals(np.array([standing, standing * self.activity])))
        shares = ratio(shares, np.diff(due)) * np.diff(np.r_[now, 1 : times.size])
        return Needs(np.maximum(np.diff(flows), 0), *shares[0]), shares[1]

    def _due_times(self) -> Floats:
        """When what is started on as_of, and on the first day of each later period, is finished."""
        days = np.maximum(self.clock.period_starts(np.arange(self.node.reach + 1)), as_days(self.clock.as_of))
        months = days.astype("datetime64[M]")
        later = months + self.node.lead_months
        days = np.minimum(as_days(later) + (days - as_days(months)), as_days(later + 1) - 1) + self.node.lead_days
        return self.clock.periods_at(days)

    def _schedule(self, demand: Demand, times: Floats) -> tuple[Floats, Projection]:
        """Good units due from now until each time, and the losses on them."""
        timeline, step = demand.timeline, self.node.step
        firm = timeline.firm_until(demand.rows, np.r_[self.clock.now, times][None])
        firm = firm[:, 1:] - firm[:, :1]
        mean, variance, level_sd = losses_on(firm, timeline.shard.models.iloc[demand.rows])
        return firm[0] * step, Projection(mean[0] * step, variance[0] * step**2, level_sd[0] * step)


def _standing(node: Node, of_own: Floats, of_parents: Floats, inherited: Needs) -> tuple[Floats, Floats]:
    """history_share and history_floor, where plans leave those shares of its own forecast and of its parents'."""
    own = node.recorded * of_own
    return (
        own + node.for_parents * of_parents * inherited.history_share,
        own * node.lately_made + (node.for_parents > 0) * of_parents * inherited.history_floor,
    )


def _beyond_stock(totals: Floats, short: Floats) -> Floats:
    """The part of running totals that the position does not cover, if all demand so far leaves it `short`.

    Once the position is surely used up, the errors of the covered part count too: they decide when that was.
    """
    mean, variance, level_sd = totals
    net = np.clip(short, 0, mean)
    exposed = np.maximum(ratio(net, mean), np.minimum(ratio(net, np.sqrt(variance + level_sd**2)), 1))
    return np.maximum.accumulate(np.array([net, variance * exposed, level_sd * exposed]), axis=1)
