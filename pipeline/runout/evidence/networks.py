"""A network's terms, as the simulator takes them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from runout.arrays import Floats, floats, round_up
from runout.evidence.levels import Levels
from runout.evidence.terms import last_order
from runout.models.seeds import Seeds
from runout.simulation import Sharing, Start, uniforms
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.fit.reconciling import SHARED_LEVEL_ERROR
from runout.stages.policy.network import reviews_until_shipped


def sharing_of(
    levels: Levels, parts: ItemArrays, lanes: Network, rebalances: bool, applies: ArrayLike = True
) -> Sharing:
    """`levels` are items by reviews."""
    lead_time = reviews_until_shipped(parts.lead_time) * lanes.feeds
    above, overshoot = lanes.along(lead_time) - lead_time, np.maximum(parts.moq, parts.order_multiple) - 1
    allowance = round_up(levels.pooled_rate * above[:, None]) + overshoot[:, None]
    is_last_buy = np.arange(allowance.shape[1]) >= last_order(parts)[lanes.top, None]  # which is net of all stock
    return Sharing(
        cover_mean=levels.cover_mean,
        cover_sd=levels.cover_sd,
        holding=levels.holding_cost,
        backorder=levels.backorder_cost,
        reserve=np.nan_to_num(levels.reserve),
        own_mean=levels.own_mean,
        own_sd=levels.own_sd,
        allowance=np.where(is_last_buy, np.inf, allowance),
        move_cost=parts.order_cost if rebalances else np.inf,
        rate=levels.pooled_rate,
        own_rate=levels.own_rate,
        applies=applies,
    )


def first_arrival(parts: ItemArrays, lanes: Network, pause: int = 0) -> Floats:
    """The review by which a purchase can have reached all of a network, with a `pause` at each source."""
    lead_time = np.where(lanes.feeds, reviews_until_shipped(parts.lead_time) + pause, round_up(parts.lead_time))
    return lanes.pooled(lanes.along(floats(lead_time)), np.maximum)[lanes.top]


def with_moves(start: Start, sites: ItemArrays, moves: pd.DataFrame, phase: Floats) -> Start:
    """Today's rows of plan.rebalancing leave their givers at once, and come with the delivery nearest their date."""
    if moves.empty:
        return start
    keys = pd.MultiIndex.from_frame(sites.items[["item", "site"]])
    giver, receiver = (
        keys.get_indexer(pd.MultiIndex.from_frame(moves[["item", end]])) for end in ("from_site", "site")
    )
    moves, giver, receiver = moves[receiver >= 0], giver[receiver >= 0], receiver[receiver >= 0]
    quantity, arrivals = floats(moves["quantity"]) / sites.step[receiver], np.array(start.arrivals)
    due = np.round(sites.clock.reviews_at(moves["arrival_date"]) - phase[receiver])
    np.add.at(arrivals, (receiver, np.clip(due, 0, arrivals.shape[1] - 1).astype(np.int64)), quantity)
    return Start(floats(start.on_hand) - np.bincount(giver, quantity, len(sites)), arrivals)


def level_scores(seeds: Seeds, trees: Network, futures: int) -> Floats:
    """How high each future runs at the sites of a tree, which err together as far as the plan assumes."""
    scores, rows = np.full((seeds.size, futures), np.nan), np.flatnonzero(trees.is_linked)
    shared, own = (
        ndtri(uniforms(some, futures, 1, purpose)[..., 0])
        for some, purpose in ((seeds[trees.top[rows]], "network's level"), (seeds[rows], "site's level"))
    )
    scores[rows] = np.sqrt(SHARED_LEVEL_ERROR) * shared + np.sqrt(1 - SHARED_LEVEL_ERROR) * own
    return scores
