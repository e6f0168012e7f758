"""plan.network: each site's place in its network, which the methods that plan networks fill alike."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, ratio
from runout.stages.demand.chains import lanes_of
from runout.stages.demand.network import Network
from runout.stages.policy.method import PlanningBatch
from runout.warehouse.table import ITEM, KEY, count, number, table, text, units

NETWORK = table(
    "plan.network",
    "One row a site of a network. An echelon is a site and all that it supplies, directly or through others.",
    KEY,
    **ITEM,
    source=text("The site that supplies it", nullable=True),
    top_site=text("The site that buys or makes for the network"),
    depth=count("0 for that site, 1 for those that it supplies, and so on"),
    sites_below=count("Other sites in its echelon"),
    own_rate=units("Expected use by its own customers in the next review"),
    pooled_rate=units("The same for its echelon"),
    echelon_position=units("Sum of the positions in the echelon, less surplus_below", None),
    surplus_below=units("Stock below it that the sites which hold it will not use before an order could come"),
    echelon_reorder_point=units("An order is due at or below this echelon position", None, nullable=True),
    echelon_order_up_to=units("The echelon position that an order restores", None),
    reserve=units("What a site that feeds others keeps back for its own customers"),
    own_mean=units("Expected use by those customers, over the time that the reserve is for"),
    own_sd=units("Its standard deviation"),
    cover_mean=units("Expected use in the echelon, until an order at the next review could reach its customers"),
    cover_sd=units("Its standard deviation"),
    wait_days=number("How long, on average, a unit that it asks for waits until its source has one", 0, nullable=True),
    holding_cost=number("Of a unit for a review", 0),
    backorder_cost=number("Of a unit for each review that a customer waits; without customers, the mean below", 0),
)


def reviews_until_shipped(lead_time: Floats) -> Floats:
    """A site ships at reviews, and what it had before that review's order."""
    return np.maximum(np.ceil(lead_time - 1e-9), 1)


def reserve_cover(lead_time: Floats) -> Floats:
    """From the review at which a feeding site ships, until its next delivery."""
    return np.maximum(lead_time + 1 - reviews_until_shipped(lead_time), 0)


def network_rows(
    batch: PlanningBatch, reserve: ArrayLike = 0.0, surplus_below: ArrayLike = 0.0, wait: ArrayLike = np.nan
) -> pd.DataFrame:
    """For a batch of whole networks, without the levels, which the rules may yet move. `wait` is in reviews."""
    parts, demand, own = batch.parts, batch.demand, batch.demand.own
    network, lanes, clock = Network.of(parts.items), lanes_of(parts), parts.clock
    kept_for = own.total(0, reserve_cover(parts.lead_time) * lanes.feeds)
    cover = demand.over(0, parts.journey + 1)
    backorder = floats(parts.items["customer_backorder_cost"])
    weight = own.mean_until(np.full(len(parts), clock.reviews_a_year))
    below = ratio(lanes.pooled(weight * backorder), lanes.pooled(weight), np.nan)
    rows = parts.frame(
        source=parts.items["supplied_by"],
        top_site=parts.items["site"].array.take(network.top),
        depth=network.depth,
        sites_below=lanes.below(np.ones(len(parts))).astype(np.int64),
        own_rate=own.mean_until(np.ones(len(parts))),
        pooled_rate=demand.mean_until(np.ones(len(parts))),
        echelon_position=parts.position - floats(surplus_below),
        surplus_below=surplus_below,
        reserve=reserve,
        own_mean=kept_for.mean,
        own_sd=np.sqrt(kept_for.variance),
        cover_mean=cover.mean,
        cover_sd=cover.sd,
        wait_days=floats(wait) * clock.review_days,
        holding_cost=parts.holding_cost / parts.step,
        backorder_cost=np.where((weight > 0) | np.isnan(below), backorder, below) / parts.step,
    )
    return rows[network.is_linked]


def with_levels(rows: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    """The rules see an echelon's whole position, and so their `point` and `up_to` are higher by its surplus."""
    counted = levels.loc[rows.index].sub(rows["surplus_below"], axis=0)
    return rows.assign(echelon_reorder_point=counted["point"], echelon_order_up_to=counted["up_to"])
