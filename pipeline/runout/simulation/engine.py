"""Plays a policy against paths of demand."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from runout.arrays import Bools, Floats, Ints, floats, round_down, round_up
from runout.models.seeds import Seeds, seeds_for, uniforms
from runout.models.sharing import safety_score
from runout.models.sources import tops_and_depths
from runout.simulation.chains import play_chains
from runout.simulation.outcome import Outcome
from runout.simulation.shortage import CLAIM, TERMS
from runout.simulation.site import SITE, Paths
from runout.simulation.terms import Policy, Sharing, Start, Supply, Window
from runout.simulation.trees import play_trees


def simulate(
    policy: Policy,
    demand: ArrayLike,
    supply: Supply | None = None,
    start: Start | None = None,
    window: Window | None = None,
    *,
    seeds: Seeds | None = None,
    lost_sales: ArrayLike = False,
    early_demand: ArrayLike | None = None,
    sharing: Sharing | None = None,
) -> Outcome:
    """`demand` is items by futures by periods. Negative demand is a return. `lost_sales` may differ by item.

    `seeds` decide lead times and failed deliveries; by default they follow the row. Where a lead time has a fraction,
    `early_demand` is the part of each period's demand that comes before the delivery; by default, that fraction.

    A serial chain is played over the window of the site at its foot, and on that site's demand alone. A network that
    branches, or that `sharing` applies to, is a tree: it is played until its top stops, and any site has customers.
    """
    demand = np.ascontiguousarray(demand, dtype=np.float64)
    if demand.ndim != 3 or not np.isfinite(demand).all():
        raise ValueError("demand must be finite, and an array of items by futures by periods")
    supply, start, window = supply or Supply(), start or Start(), window or Window()
    items, futures, periods = demand.shape
    sites = _sites(policy, supply, start, window, items, periods)
    sites["loses_sales"] = lost_sales
    early = (
        np.empty((0, 0, 0)) if early_demand is None else np.array(np.broadcast_to(early_demand, demand.shape), float)
    )
    paths = Paths(demand, early, *_supply_draws(supply, sites, seeds, futures, periods))
    arrivals, levels, upstream = _table(start.arrivals, items), _levels(policy, items), sites["upstream"]
    top, depth = tops_and_depths(upstream)
    feeds = np.bincount(upstream[upstream >= 0], minlength=items)
    in_tree = _in_tree(top, feeds, sharing)
    tallies = play_chains(sites, np.flatnonzero(~in_tree & (feeds == 0)), levels, arrivals, paths)
    if in_tree.any():
        rows = np.lexsort((upstream, depth, top))
        sharing = sharing or Sharing()
        claims = _claims(sharing, items)
        play_trees(sites, rows[in_tree[rows]], levels, claims, arrivals, paths, sharing.is_local, tallies)
    return Outcome(*np.moveaxis(tallies, 2, 0), sites["ends_run"][:, None] > 0)  # type: ignore[call-arg]


def draw_lead_times(supply: Supply, seeds: Seeds, futures: int, periods: int) -> Floats:
    """The lead time of the order of each item, future and period, before it is rounded."""
    mean, sd = (np.broadcast_to(floats(values), seeds.shape) for values in (supply.lead_time, supply.lead_time_sd))
    drawn = np.broadcast_to(mean[:, None, None], (seeds.size, futures, periods)).copy()
    varies = (sd > 0) & (mean > 0)
    shape = ((mean[varies] / sd[varies]) ** 2)[:, None, None]
    drawn[varies] *= gammaincinv(shape, uniforms(seeds[varies], futures, periods, "lead time")) / shape
    return drawn


def _sites(policy: Policy, supply: Supply, start: Start, window: Window, items: int, periods: int) -> np.ndarray:
    lead_time, reliability = floats(supply.lead_time), floats(supply.reliability)
    if not ((lead_time >= 0).all() and ((reliability > 0) & (reliability <= 1)).all()):
        raise ValueError("lead_time must not be negative, and reliability must be above 0 and at most 1")
    sites = np.zeros(items, dtype=SITE)
    for name in ("moq", "multiple", "last_order", "first_order"):
        sites[name] = getattr(policy, name)
    sites["on_hand"], sites["upstream"] = start.on_hand, supply.supplied_by
    sites["lead_time"] = round_down(lead_time)
    sites["phase"] = np.where(round_up(lead_time) > round_down(lead_time), lead_time % 1, 0)
    sites["first"], sites["stop"], sites["ends_run"] = window.first, np.clip(window.stop, 0, periods), window.ends_run
    return sites


def _in_tree(top: Ints, feeds: Ints, sharing: Sharing | None) -> Bools:
    applies = sharing is not None and np.asarray(sharing.applies, dtype=bool)
    return np.isin(top, top[(feeds > 1) | ((feeds > 0) & applies)])


def _table(values: ArrayLike, items: int) -> Floats:
    values = floats(values)
    values = values if values.ndim == 2 else values.reshape(-1, 1)
    return np.array(np.broadcast_to(values, (items, values.shape[1])), order="C")


def _tables(values: Sequence[ArrayLike], items: int) -> list[Floats]:
    """Each as wide as the widest, by repeating its last column."""
    tables = [_table(each, items) for each in values]
    columns = np.arange(max(table.shape[1] for table in tables))
    return [table[:, np.minimum(columns, table.shape[1] - 1)] for table in tables]


def _claims(sharing: Sharing, items: int) -> np.ndarray:
    tables = _tables([getattr(sharing, name) for name in TERMS], items)
    tables = [*tables, safety_score(*(tables[TERMS.index(name)] for name in ("holding", "backorder")))]
    return np.ascontiguousarray(np.stack(tables, axis=2)).view(CLAIM)[..., 0]


def _levels(policy: Policy, items: int) -> Floats:
    """Items by periods by the three levels, and the mean and sd of use."""
    given = (policy.reorder_point, policy.order_up_to, policy.lot_size, policy.use_mean, policy.use_sd)
    point, up_to, lot, *use = _tables(given, items)
    if (~np.isnan(point) & np.isnan(up_to) & ~(lot > 0)).any():
        raise ValueError("a reorder_point needs an order_up_to, or a lot_size above 0")
    return np.ascontiguousarray(np.stack([point, up_to, lot, *use], axis=2))


def _supply_draws(supply: Supply, sites: np.ndarray, seeds: Seeds | None, futures: int, periods: int) -> list[Floats]:
    lead_times = delivers = np.empty((0, 0, 0))
    late, fails = (floats(supply.lead_time_sd) > 0).any(), (floats(supply.reliability) < 1).any()
    if late or fails:
        seeds = seeds_for(range(sites.size)) if seeds is None else seeds
        if late:
            drawn = draw_lead_times(supply, seeds, futures, periods)
            lead_times = np.maximum(np.round(drawn - sites["phase"][:, None, None]), 0)
        if fails:
            delivers = floats(
                uniforms(seeds, futures, periods, "delivery") < floats(supply.reliability).reshape(-1, 1, 1)
            )
    return [lead_times, delivers]
