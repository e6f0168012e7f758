"""What each policy would have decided, and expected, at one past date."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio, round_up
from runout.evidence.levels import Frames, Levels, by_item, levels_ahead, planned_levels
from runout.evidence.rivals import navy, past_usage, rival_levels, site_by_site, textbook
from runout.evidence.tables import POLICIES
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.demand.shard import Shard
from runout.stages.demand.tables import PROBABILITIES
from runout.warehouse.table import KEY

NETWORK_TERMS = [
    "supplied_by",
    "end_date",
    "end_date_earliest",
    "end_date_latest",
    "last_order_date",
    "last_timely_order_date",
]
QUANTILE_COLUMNS = [f"quantile_{round(100 * probability)}" for probability in PROBABILITIES]


class Decided(NamedTuple):
    """In steps. `policy` is a place in POLICIES, and `review` counts from the start of the backtest."""

    levels: pd.DataFrame
    outlooks: pd.DataFrame
    sites: pd.DataFrame
    """Those that were planned as part of a network, with the `NETWORK_TERMS` that planning gave them."""


def decide(given: tuple[Shard, Frames], reviews: range) -> Decided:
    """For the items that Runout planned. Until the next replan, each policy follows the forecast that it has."""
    shard, frames = replace(given[0], knows_stock=False), given[1]  # the replay has stock of its own
    planned = by_item(shard, frames["plan.policies"], "method").notna().to_numpy()
    is_linked = by_item(shard, frames["plan.network"], "top_site").notna().to_numpy()
    seen = _with_network_terms(shard, is_linked)
    ends, lanes = seen.items["end_date"].notna().to_numpy(), Network.of(seen.items)
    series = past_usage(shard, frames["clean.usage"])
    alone, summed = site_by_site(seen, lanes, series)
    shards = {"runout": shard, "textbook": textbook(alone, summed), "uicp": navy(alone, summed)}
    usual = ratio(np.nansum(series, axis=1), (~np.isnan(series)).sum(axis=1))

    levels, outlooks = [], []
    for name, own in shards.items():
        if name == "runout":
            rests_on_stock = (ends & own.items["lost_sale_cost"].notna()).any()
            today = planned_levels(own) if rests_on_stock else Levels.of(own, frames)
            ahead = levels_ahead(own, today, len(reviews), planned)
        else:
            ahead = levels_ahead(own, rival_levels(own), len(reviews), planned & ends, rival_levels)
        keys = shard.items.loc[planned, list(KEY)].assign(policy=POLICIES.index(name))
        for column, review in enumerate(reviews):
            levels.append(keys.assign(review=review, **{k: v[planned, column] for k, v in ahead._asdict().items()}))
        outlooks.append(keys.assign(review=reviews[0], usual=usual[planned]).merge(_outlook(own), on=list(KEY)))
    sites = seen.items.loc[is_linked, [*KEY, *NETWORK_TERMS]].assign(review=reviews[0])
    return Decided(pd.concat(levels), pd.concat(outlooks), sites.astype({"supplied_by": "str"}))


def _with_network_terms(shard: Shard, is_linked: Bools) -> Shard:
    """Every policy knows when a network's customers end. A site that is planned alone, or blocked, has no source."""
    items = shard.items.assign(supplied_by=shard.items["supplied_by"].where(is_linked & ~shard.items["blocked"]))
    if (rows := np.flatnonzero(is_linked)).size:
        linked = shard.take(rows)
        seen = seen_as_echelons(ItemArrays.of(linked.items, shard.settings.clock), Demand.of(linked)).parts.items
        for name in NETWORK_TERMS[1:]:
            items.loc[is_linked, name] = seen[name].to_numpy()
    return replace(shard, items=items)


def _outlook(shard: Shard) -> pd.DataFrame:
    """As plan.quantiles has it."""
    rows = []
    for batch in shard.batches():
        parts = ItemArrays.of(batch.items, batch.settings.clock)
        protection = Demand.of(batch).over(0, parts.lead_time + 1, parts.lead_time_sd)
        quantiles: dict[str, Floats] = {
            name: np.maximum(round_up(protection.quantile(probability)), 0)
            for name, probability in zip(QUANTILE_COLUMNS, PROBABILITIES, strict=True)
        }
        rows.append(
            batch.items[list(KEY)].assign(length=floats(parts.lead_time + 1), mean=protection.mean, **quantiles)
        )
    return pd.concat(rows)
