"""Sends losses, annual_demand and forecasts from history down the bills, level by level, into plan.dependent_demand.

Cleaning has exploded schedules and planners' forecasts. What is left could not be known before the fits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats, ratio
from runout.forecasting.projection import Projection
from runout.inputs import LARGEST_QUANTITY
from runout.periods import Clock, as_days
from runout.stages.demand.assemblies import KINDS, Assembly, Needs, Node
from runout.stages.demand.branch_needs import branch_needs
from runout.stages.demand.shard import Shard
from runout.stages.demand.sources import together

_LARGEST = np.array([[LARGEST_QUANTITY], [LARGEST_QUANTITY**2], [LARGEST_QUANTITY]])
_COLUMNS = [kind + suffix for kind in KINDS for suffix in ("", "_sd", "_level_sd")]


class Explosion:
    """`nodes` is staging.bill_nodes, `links` and `blind` are from sql/demand/, and `shards` hold the planned nodes."""

    def __init__(
        self, nodes: pd.DataFrame, links: pd.DataFrame, blind: pd.DataFrame, shards: Sequence[Shard], clock: Clock
    ) -> None:
        self._clock, self._nodes = clock, _as_nodes(nodes, clock)
        keys = pd.MultiIndex.from_frame(nodes[["item", "site"]])
        self._shards = [
            (shard, keys.get_indexer(pd.MultiIndex.from_frame(shard.items[["item", "site"]]))) for shard in shards
        ]
        self._parts: dict[int, list[tuple[Node, float, float]]] = defaultdict(list)
        for parent, part, quantity, weight in links.itertuples(index=False):
            self._parts[parent].append((self._nodes[part], quantity, weight))
        self._served = set(links.loc[links["weight"] > 0, "part"])
        self._set_reaches()

        self._blind = blind
        self._from_branches: dict[int, Floats] = {}
        """By assembly: what the sites below it need in each period, like `Needs.flows`."""

    def rows(self) -> pd.DataFrame:
        """A branch's demand may itself come from a bill there, and then the top that supplies it is exploded again."""
        rows = self._exploded()
        for _ in self._nodes:
            before, self._from_branches = self._from_branches, self._needs_of_branches()
            if all(np.array_equal(flows, before.get(node, 0)) for node, flows in self._from_branches.items()):
                break
            rows = self._exploded()
        return rows

    def _exploded(self) -> pd.DataFrame:
        self._begin()
        by_level = defaultdict(list)
        for node in self._nodes:
            by_level[node.level].append(node)
        for level in sorted(by_level):
            for node in by_level[level]:
                self._settle(node)
            for assembly in self._assemblies([node for node in by_level[level] if node.id in self._parts]):
                self._pass_down(assembly)
        planned = [node for node in self._nodes if node.horizon]
        rows = self._frame(planned, [node.horizon for node in planned])
        keys = {name: np.array([getattr(node, name) for node in planned], dtype=object) for name in ("item", "site")}
        return rows.assign(**{name: keys[name][rows["row"]] for name in keys}).drop(columns="row")

    def _begin(self) -> None:
        blind, clock = self._blind, self._clock
        self._needs = [Needs.none(node.reach) for node in self._nodes]
        self._replaces = [np.zeros(node.reach) for node in self._nodes]
        for part, period, quantity in zip(
            blind["id"], clock.period_index(blind["period_start"]), blind["quantity"], strict=True
        ):
            self._replaces[part][period : period + 1] += quantity
        self._errors = [[_SharedErrors() for _ in KINDS] for _ in self._nodes]

    def _needs_of_branches(self) -> dict[int, Floats]:
        found = {}
        for shard, ids in self._shards:
            items = shard.items
            assemblies = items.loc[np.isin(ids, list(self._parts)), "item"]
            rows = np.flatnonzero(
                items["item"].isin(set(assemblies) & set(items.loc[items["supplied_by"].notna(), "item"]))
            )
            if not rows.size:
                continue
            nodes = [self._nodes[node] for node in ids[rows] if node >= 0]
            dependent = self._frame(nodes, [node.reach for node in nodes])
            dependent["row"] = np.flatnonzero(ids[rows] >= 0)[dependent["row"]]
            taken, reach = shard.take(rows), max(node.reach for node in nodes)
            journeys = taken.items.groupby("item")["lead_time_days"].transform("sum") * self._clock.periods_a_year / 365
            placed = taken.items.assign(reach=reach + np.minimum(np.ceil(journeys), reach), node=ids[rows])
            for batch in replace(taken, items=placed, dependent=dependent).batches():
                for row, totals in branch_needs(batch, reach):
                    if (number := batch.items["node"].iloc[row]) in self._parts:
                        found[number] = self._by_period(self._nodes[number], totals)
        return found

    def _by_period(self, node: Node, totals: Floats) -> Floats:
        """An assembly's flows stand for whole periods, of which it takes the days between today and its end."""
        periods = np.arange(node.reach)
        days = np.minimum(periods + 1, node.end) - np.maximum(periods, self._clock.now)
        return ratio(np.diff(totals[..., : node.reach + 1]), np.maximum(days, 0))

    def _set_reaches(self) -> None:
        """An assembly is followed as far as any of its parts looks ahead, and a lead time further."""
        for shard, ids in self._shards:
            for node, horizon, step in zip(ids, shard.part_horizons(), shard.items["step"], strict=True):
                if node >= 0:
                    self._nodes[node].horizon, self._nodes[node].step = int(horizon), step
        for node in reversed(self._nodes):
            lead = int((31 * node.lead_months + node.lead_days) * self._clock.periods_a_year / 365) + 2
            node.reach = max([node.horizon, 1, *(part.reach + lead for part, *_ in self._parts.get(node.id, ()))])

    def _settle(self, node: Node) -> None:
        """Once all of a node's parents have been heard."""
        flows, share, floor = self._needs[node.id]
        for flow, errors in zip(flows, self._errors[node.id], strict=True):
            flow[1] *= errors.inflation()
        np.minimum(flows, _LARGEST, out=flows)
        np.minimum(floor, LARGEST_QUANTITY, out=floor)
        share[:] = np.round(share, 9) if node.id in self._served else 1

    def _assemblies(self, nodes: list[Node]) -> Iterator[Assembly]:
        for shard, ids in self._shards:
            rows = np.flatnonzero(np.isin(ids, [node.id for node in nodes]))
            if not rows.size:
                continue
            chosen, taken = [self._nodes[node] for node in ids[rows]], shard.take(rows)
            reaches = [node.reach for node in chosen]
            items = taken.items.assign(reach=reaches, node=ids[rows])
            for batch in replace(taken, items=items, dependent=self._frame(chosen, reaches)).batches():
                members = batch.items["node"].tolist()
                yield from Assembly.all_of(batch, [self._nodes[n] for n in members], [self._needs[n] for n in members])
        for node in nodes:
            if not node.horizon:
                yield Assembly.unplanned(node, self._clock, self._needs[node.id])

    def _pass_down(self, assembly: Assembly) -> None:
        node, replacing = assembly.node, float(assembly.node.is_blind)
        if (below := self._from_branches.get(node.id)) is not None:
            flows = np.array(
                [together(*map(Projection._make, pair)) for pair in zip(assembly.own.flows, below, strict=True)]
            )
            assembly = replace(assembly, own=assembly.own._replace(flows=flows))
            # The parts' history already holds what was made for the branches, though no record of the assembly does.
            replacing = max(replacing, float(ratio(below[0, 0].sum(), flows[0, 0].sum())))
        by_end = {node.end: assembly.needs(node.end)}
        for flow, errors in zip(by_end[node.end][0].flows, self._errors[node.id], strict=True):
            errors.grow_to(node.id, flow[1, : math.ceil(self._clock.periods_a_year)].sum())
        for part, quantity, weight in self._parts[node.id]:
            # A part that shares the assembly's end makes the cut itself, so that it can allow for a later one.
            end = node.latest_end if part.end == node.end and part.latest_end > part.end else node.end
            if end not in by_end:
                by_end[end] = assembly.needs(end)
            (flows, *standing), at_activity = by_end[end]
            days = self._days_in_use(part, end - node.lead_periods)
            flows = flows[..., : part.reach] * np.array([[quantity], [quantity**2], [quantity]]) / days
            self._replaces[part.id] += replacing * flows[0, 0]
            # No part's history holds an assembly that has yet to start.
            for kind, into in enumerate((0, 0 if node.is_pending else 1)):
                if into == 0 or part.takes_forecasts:
                    self._needs[part.id].flows[into] += flows[kind]
                    self._errors[part.id][into].add(self._errors[node.id][kind], quantity)
            share, floor = standing if part.has_programme else at_activity
            self._needs[part.id].history_share[:] += weight * share[: part.reach] / days
            self._needs[part.id].history_floor[:] += quantity * floor[: part.reach] / days

    def _days_in_use(self, part: Node, last_start: float) -> Floats:
        """The share of each period over which a need is spread. A row stands for a whole period, and is cut later."""
        periods = np.arange(part.reach)
        days = np.minimum(periods + 1, max(part.end, last_start)) - np.maximum(periods, self._clock.now)
        is_cut = (days > 1e-9) & (part.latest_end <= part.end)
        return np.where(is_cut, days, periods + 1 - np.maximum(periods, self._clock.now))

    def _frame(self, nodes: Sequence[Node], periods: Sequence[int]) -> pd.DataFrame:
        """The periods in which parents have something to say. `row` is the place in `nodes`."""
        blocks = [np.empty((0, len(_COLUMNS) + 5))]
        for row, (node, count) in enumerate(zip(nodes, periods, strict=True)):
            (flows, share, floor), replaces = self._needs[node.id], self._replaces[node.id]
            flows = np.where(np.arange(3)[:, None] == 1, np.sqrt(flows), flows).reshape(len(_COLUMNS), -1)
            block = np.vstack([np.full(node.reach, row), np.arange(node.reach), flows, share, floor, replaces]).T
            blocks.append(block[:count][((flows > 1e-9).any(axis=0) | (share != 1) | (replaces > 0))[:count]])
        columns = ["row", "period", *_COLUMNS, "history_share", "history_floor", "replaces"]
        rows = pd.DataFrame(np.concatenate(blocks), columns=columns)
        starts = self._clock.period_starts(rows.pop("period").to_numpy(dtype=np.int64)).astype("datetime64[s]")
        return rows.astype({"row": np.int64}).assign(period_start=starts)


class _SharedErrors:
    """Where a node's noise arose. What reaches a part by two ways adds up as standard deviations, not as variances."""

    def __init__(self) -> None:
        self._sds: dict[int, float] = defaultdict(float)
        self._added = 0.0

    def add(self, parent: "_SharedErrors", quantity: float) -> None:
        self._added += quantity**2 * parent._variance()
        for origin, sd in parent._sds.items():
            self._sds[origin] += min(quantity * sd, LARGEST_QUANTITY)

    def grow_to(self, node: int, variance: float) -> None:
        """What a node passes on in a year, beyond what it was given, arose there."""
        if (own := variance - self._variance()) > 0:
            self._sds[node] = own**0.5

    def inflation(self) -> float:
        """The variance of all that was added, over the sum of its parts' variances."""
        return max(self._variance() / self._added, 1) if self._added else 1

    def _variance(self) -> float:
        return sum(sd**2 for sd in self._sds.values())


def _as_nodes(nodes: pd.DataFrame, clock: Clock) -> list[Node]:
    def times(column: str, missing: float) -> Floats:
        days = as_days(nodes[column])
        return np.where(np.isnat(days), missing, clock.periods_at(np.where(np.isnat(days), as_days(clock.as_of), days)))

    lead = (nodes["lead_months"] / 12 + nodes["lead_days"] / 365) * clock.periods_a_year
    timed = nodes.assign(
        begins=times("start_date", 0),
        end=times("end_date", np.inf),
        latest_end=times("end_date_latest", np.inf),
        replaced_until=times("replaced_until", -1),
        lead_periods=floats(lead),
    )
    return [SimpleNamespace(**row, horizon=0, step=1.0) for row in timed.to_dict("records")]
