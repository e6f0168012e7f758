"""Plays a shard's real demand against the levels that each policy set."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio, round_up
from runout.evidence.levels import Frames, Levels
from runout.evidence.networks import first_arrival, sharing_of
from runout.evidence.replanning import NETWORK_TERMS, QUANTILE_COLUMNS
from runout.evidence.tables import POLICIES
from runout.evidence.terms import last_order, prices_of, seeds_of
from runout.models.demand_path import running_total, total_until
from runout.periods import Clock
from runout.simulation import Outcome, Policy, Sharing, Supply, Window, simulate
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.demand.tables import PROBABILITIES
from runout.warehouse.table import KEY

REPLAY_TABLES = ("replay.usage", "replay.levels", "replay.outlooks", "replay.sites")


class Replayed(NamedTuple):
    items: pd.DataFrame
    forecasts: pd.DataFrame
    """Sums, by policy and probability."""


class _Past(NamedTuple):
    parts: ItemArrays
    lanes: Network
    levels: pd.DataFrame
    demand: Floats
    unknown: Floats
    began: Floats
    """The review at which each item was first planned."""
    rebalances: bool

    @classmethod
    def of(cls, frames: Frames, clock: Clock, reviews: int, rebalances: bool) -> "_Past":
        parts = ItemArrays.of(_as_last_planned(frames["replay.items"], frames["replay.sites"]), clock)
        usage, levels = frames["replay.usage"], frames["replay.levels"]
        demand, unknown = np.zeros((2, len(parts), reviews))
        cells = usage["row"].to_numpy(dtype=np.int64), usage["review"].to_numpy(dtype=np.int64)
        demand[cells], unknown[cells] = floats(usage["quantity"]) / parts.step[cells[0]], floats(usage["missing"])
        began = floats(levels.groupby("row")["review"].min().reindex(parts.items.index, fill_value=reviews))
        return cls(parts, Network.of(parts.items), levels, demand, unknown, began, rebalances)

    def play(self, name: str, window: Window) -> Outcome:
        parts, lanes, reviews = self.parts, self.lanes, self.demand.shape[1]
        rows = self.levels[self.levels["policy"] == POLICIES.index(name)]
        own = _current(parts, self.began, reviews) if name == "current" else _levels(rows, len(parts), reviews)
        policy = Policy(*own[:3], parts.moq, parts.order_multiple, last_order(parts), np.nan, own.use_mean, own.use_sd)
        # Demand from before an item could be planned was met in some other way.
        played = (self.demand * (np.arange(reviews) >= self.began[:, None]))[:, None, :]
        supply = Supply(parts.lead_time, parts.lead_time_sd, floats(parts.items["supplier_reliability"]), lanes.source)
        sharing = sharing_of(own, parts, lanes, self.rebalances) if name == "runout" else Sharing(is_local=True)
        return simulate(
            policy,
            played,
            supply,
            window=window,
            seeds=seeds_of(parts, 0),
            sharing=sharing,
            lost_sales=parts.loses_sales,
        )


def positions(frames: Frames, clock: Clock, reviews: int, played: int, rebalances: bool) -> pd.DataFrame:
    """What Runout's own orders have left on hand and on order, after the first `played` reviews."""
    past = _Past.of(frames, clock, reviews, rebalances)
    outcome = past.play("runout", Window(0, played, ends_run=True))
    return past.parts.items[list(KEY)].assign(position=(outcome.leftover - outcome.short)[:, 0] * past.parts.step)


def replay(frames: Frames, clock: Clock, reviews: int, rebalances: bool) -> Replayed:
    """`clock` starts with the backtest. Every policy starts with no stock, and is scored once its first order is in."""
    parts, lanes, _, demand, unknown, began, _ = past = _Past.of(frames, clock, reviews, rebalances)
    end = round_up(parts.end)[lanes.top]
    # A rival's source hears of its branches' first orders a review after they are placed.
    first = np.maximum(began + round_up(parts.lead_time), began[lanes.top] + first_arrival(parts, lanes, pause=1))
    window = Window(first, np.where(end <= reviews, end, reviews), end <= reviews)
    scored = (first < floats(window.stop)) & (began <= last_order(parts))[lanes.top]
    has_min_max = ~lanes.anywhere(np.isnan(_current(parts, began, reviews).reorder_point[:, -1]))

    rows = []
    for name in POLICIES:
        found = _item_rows(parts, lanes, past.play(name, window)).assign(policy=name, has_min_max=has_min_max)
        rows.append(found[scored & has_min_max if name == "current" else scored])
    items = pd.concat(rows).sort_index(kind="stable")
    return Replayed(items, _forecast_sums(parts, frames["replay.outlooks"], demand, unknown, scored & ~lanes.feeds))


def _as_last_planned(items: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """With the sources and ends that the last plan gave the sites of networks. Any other site is played alone."""
    items = items.assign(supplied_by=items["supplied_by"].where(np.zeros(len(items), dtype=bool)))
    if not sites.empty:
        last = sites.sort_values("review").drop_duplicates("row", keep="last").set_index("row")
        for name in NETWORK_TERMS:
            items[name] = items[name].mask(items.index.isin(last.index), last[name].reindex(items.index))
    return items


def _levels(rows: pd.DataFrame, items: int, reviews: int) -> Levels:
    levels = Levels(*np.full((len(Levels._fields), items, reviews), np.nan))
    for name, table in levels._asdict().items():
        table[rows["row"].to_numpy(dtype=np.int64), rows["review"].to_numpy(dtype=np.int64)] = floats(rows[name])
    return levels


def _current(parts: ItemArrays, began: Floats, reviews: int) -> Levels:
    low, high = parts.in_steps("current_min")[:, None], parts.in_steps("current_max")[:, None]
    point = np.where((np.arange(reviews) >= began[:, None]) & ~np.isnan(high), low, np.nan)
    return Levels(point, high, *np.full((len(Levels._fields) - 2, *high.shape), np.nan))


def _item_rows(parts: ItemArrays, lanes: Network, outcome: Outcome) -> pd.DataFrame:
    costs, ended = outcome.costs(prices_of(parts)), outcome.ends_run
    step, price = parts.step[:, None], parts.unit_cost[:, None]
    leftover_value = outcome.leftover * price * ended
    # Units that are used cost every policy the same, so only those that are wasted count.
    penalty = np.nan_to_num(parts.shortage_cost)[:, None] * outcome.short * ended
    columns = {
        "reviews": outcome.periods.astype(np.int64),
        "in_stock_reviews": outcome.in_stock_periods.astype(np.int64),
        "demand": outcome.demand * step,
        "filled": np.clip(outcome.filled, 0, outcome.demand) * step,
        "unit_days_waited": outcome.backlog_periods * step * parts.clock.review_days,
        "stock_value": ratio(outcome.stock_periods, outcome.periods) * price,
        "leftover_value": leftover_value,
        "idle_value": np.maximum(outcome.leftover - lanes.pooled(outcome.demand), 0) * price * ~ended,
        "orders": outcome.orders,
        "cost": costs.ordering + costs.holding + costs.backorder + penalty + leftover_value + costs.salvage,
    }
    return parts.items[list(KEY)].assign(
        top_site=parts.items["site"].iloc[lanes.top].where(lanes.is_linked).array,
        has_customers=~lanes.feeds | (outcome.demand[:, 0] > 0),
        **{name: values[:, 0] for name, values in columns.items()},
    )


def _forecast_sums(
    parts: ItemArrays, outlooks: pd.DataFrame, demand: Floats, unknown: Floats, scored: Bools
) -> pd.DataFrame:
    """Over the forecasts of items that had been used, whose window is over and holds no spell without stock."""
    row, start = outlooks["row"].to_numpy(dtype=np.int64), floats(outlooks["review"])
    stop = start + floats(outlooks["length"])
    used, gaps = (
        np.round(total_until(totals, row, stop) - total_until(totals, row, start), 6)
        for totals in (running_total(demand), running_total(unknown))
    )
    usual = floats(outlooks["usual"] * outlooks["length"]) * parts.clock.periods_a_year / parts.clock.reviews_a_year
    known = scored[row] & (stop <= demand.shape[1] + 1e-9) & (gaps == 0) & (usual > 0) & ~(start >= parts.end[row])
    error, rows = (floats(outlooks["mean"]) - used) * parts.step[row], []
    for name, probability in zip(QUANTILE_COLUMNS, PROBABILITIES, strict=True):
        above = used - floats(outlooks[name])
        loss = ratio(np.maximum(probability * above, (probability - 1) * above), usual)
        sums = pd.DataFrame(
            {"forecasts": 1, "covered": above <= 0, "loss": loss, "error": error, "miss": np.abs(error)}
        ).assign(used=used * parts.step[row], policy=np.array(POLICIES)[outlooks["policy"].to_numpy(dtype=np.int64)])
        rows.append(sums[known].groupby("policy", as_index=False).sum().assign(probability=probability))
    return pd.concat(rows)
