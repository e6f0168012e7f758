"""What each item that follows a budget would hold and serve at each of its candidate service levels."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from runout.arrays import Floats, Ints, floats, ratio, round_up
from runout.methods import methods_that
from runout.models.distributions import Distribution
from runout.settings.budget import CATALOGUE
from runout.stages.demand.demand import Demand
from runout.stages.demand.isolation import isolated
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.methods import chosen_methods
from runout.stages.policy.methods.silver import silver_policy

_OPTIONS = 20
_HIGHEST_SERVICE = 0.9995
_CYCLE_POINTS = (np.arange(3) + 0.5) / 3


class Offers(NamedTuple):
    items: pd.DataFrame
    """Rows of staging.budget_offers."""
    stock_value: Floats
    fill_rate: Floats
    own_stock_value: Floats
    """At the item's own target."""

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        values = np.frombuffer(b"".join(rows["offers"])).reshape(len(rows), 2, -1)
        return cls(rows, values[:, 0, :-1], values[:, 1, :-1], values[:, 0, -1])


def offers_of(shard: Shard) -> list[pd.DataFrame]:
    """An item whose numbers fail makes no offer. It keeps its own service level, if it can be planned at all."""
    found = (each for batch in shard.batches() for each in isolated(_offers, batch))
    return [offers for offers in found if isinstance(offers, pd.DataFrame)]


def service_level(floor: Floats, option: Ints) -> Floats:
    """Candidates are evenly spaced in log-odds, from the item's floor upward."""
    rise = np.maximum(logit(_HIGHEST_SERVICE) - logit(floor), 0)
    return np.where(option == 0, floor, expit(logit(floor) + rise * option / (_OPTIONS - 1)))


def _shortfalls(demand: Distribution, levels: Floats) -> Floats:
    """At each item's table of levels. A slow part has few distinct ones, and each is worked out once."""
    each = levels.reshape(len(levels), math.prod(levels.shape[1:]))
    order = np.argsort(each, axis=1)
    rising = np.take_along_axis(each, order, axis=1)
    is_new = np.diff(rising, prepend=np.nan) != 0
    distinct = demand.take(np.nonzero(is_new)[0]).shortfall(rising[is_new])
    found = np.empty(each.shape)
    np.put_along_axis(found, order, distinct[np.cumsum(is_new) - 1].reshape(each.shape), axis=1)
    return found.reshape(levels.shape)


def _offers(shard: Shard) -> pd.DataFrame:
    """Without any goal, every item that could follow one makes its offers to the catalogue's curve."""
    budget, parts = shard.settings.budget, ItemArrays.of(shard.items, shard.settings.clock)
    family = parts.items["family"]
    name = family.where(family.isin(budget.families), CATALOGUE)
    follows = np.isin(chosen_methods(parts), methods_that(lambda method: method.follows_budget))
    governed = (name.isin(budget.goals or [CATALOGUE]) & parts.items["replaced_by"].isna()).to_numpy()
    governed = governed & follows & ~parts.is_blocked
    parts, demand = parts.take(governed), Demand.of(shard).take(governed)

    alone = replace(parts, items=parts.items.assign(days_below=0.0))
    policy, _ = silver_policy(PlanningBatch(alone, demand, parts.frame(), shard.settings, BatchResults(parts)))
    cycle = np.maximum(policy.order_up_to_level - policy.reorder_level, parts.lots.at_least(1) - 1)
    # A review's shortage is the backlog at its end, less the backlog that it began with.
    at_start, at_end = (demand.over(0, parts.lead_time + after, parts.lead_time_sd) for after in (0, 1))
    usage = at_end.mean - at_start.mean
    floor = floats(parts.items["min_service_level"])
    service = service_level(floor[:, None], np.arange(_OPTIONS))
    candidates = at_end.take(np.repeat(np.arange(len(parts)), _OPTIONS)).quantile(service.ravel())
    levels = np.column_stack([candidates.reshape(service.shape), policy.reorder_level])
    levels = round_up(np.maximum(levels, parts.in_steps("min_stock")[:, None]))
    positions = levels[:, :, None] + np.round(cycle[:, None, None] * _CYCLE_POINTS)
    backlog = _shortfalls(at_end, positions)
    stock = (backlog + positions - at_end.mean[:, None, None]).mean(axis=2)
    short = (backlog - _shortfalls(at_start, positions)).mean(axis=2)
    stock_value = np.maximum(stock, 0) * parts.unit_cost[:, None]
    fill_rate = np.maximum.accumulate(np.clip(1 - ratio(short, usage[:, None]), 0, 1), axis=1)
    if not np.isfinite([stock_value, fill_rate]).all():
        raise ArithmeticError("a stock value or fill rate is not a number")
    return parts.items[["item", "site"]].assign(
        budget=name[governed],
        demand=usage * parts.step * (usage > 1e-9),
        floor=floor,
        weight=parts.items.get("weight", 1.0),
        offers=np.array([row.tobytes() for row in np.hstack([stock_value, fill_rate])], dtype=object),
    )
