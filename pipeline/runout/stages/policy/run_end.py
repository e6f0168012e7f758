"""Sizes the last buy of every item with an end_date. Other methods take their ceiling from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_up
from runout.models.distributions import Distribution
from runout.models.end_of_run import (
    LastBuy,
    LastBuyCosts,
    LastBuyLevels,
    LastBuyOutcome,
    UsedBy,
    evaluate_last_buy,
    is_unbounded,
    last_buy,
    last_buy_level,
    last_buy_levels,
)
from runout.models.last_buy import Flows, Options
from runout.models.last_buy.plans import REPAIR
from runout.models.lattice import ragged
from runout.periods import Dates, as_days
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays, last_order_day
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.buyout import Buyout, is_weighed
from runout.stages.policy.buyout_rows import Settled
from runout.stages.policy.ends import LEVEL_IF, demand_to_end, expected_end, level_for, slips
from runout.stages.policy.fill_rate import ceiling_for, service_to_end
from runout.stages.policy.lost_demand import gap_before_late_lines, without_early_losses
from runout.stages.policy.service_period import certain_to_end
from runout.stages.policy.tables import LAST_BUY_LEVELS, LEVEL_PREFIX


@dataclass(frozen=True)
class RunEnd:
    """The last-buy problem of some items that end."""

    parts: ItemArrays
    demand: Distribution
    costs: LastBuyCosts
    firm: Floats
    path: Demand
    """Demand over time, up to the expected end."""

    @classmethod
    def of(cls, parts: ItemArrays, demand: Demand, end: str | None = None) -> Self:
        """`end` names a date column that is taken as certain. Without it, the end may slip."""
        slipping, demand = slips(parts) & (end is None), without_early_losses(parts, demand)
        demand = demand.ending(as_days(parts.items[end or "end_date"]))
        ends = as_days(parts.items[end]) if end else expected_end(parts)
        costs = costs_until(parts, ends)
        if end:  # full salvage at an end that has passed leaves nothing to weigh, and no demand to weigh it for
            costs = replace(costs, shortage_cost=np.where(is_unbounded(costs), np.nan, parts.shortage_cost))
        total = demand_to_end(parts, demand, slipping)
        costs = replace(costs, service_level=service_to_end(parts, total))
        return cls(parts, total, costs, demand.remaining().firm, demand.ending(ends))

    def level(self) -> Floats:
        return np.fmax(last_buy_level(self.demand, self.costs, firm=self.firm, used_by=self._priced_use), self.floor)

    def levels(self) -> LastBuyLevels:
        return last_buy_levels(self.demand, self.costs, self.firm, self._priced_use, self.floor)

    def buy(self, levels: LastBuyLevels) -> LastBuy:
        parts = self.parts
        # With the levels known, costs only choose between lots.
        chooses = ~np.isnan(parts.shortage_cost) & (parts.lots.at_least(1) > 1)
        return last_buy(
            self.demand,
            self.costs,
            parts.position,
            lots=parts.lots,
            firm=self.firm,
            used_by=_used_by(parts, self.path, chooses),
            least_level=self.floor,
            levels=levels,
        )

    @cached_property
    def floor(self) -> Floats:
        return level_for(self.demand, self.parts.service_floor)

    @property
    def expires(self) -> Bools:
        """Whether a buy is past its shelf life before the end, and with it all older stock."""
        return self.parts.expiry < self.parts.end

    def outcome(self, quantity: Floats) -> LastBuyOutcome:
        found = evaluate_last_buy(self.demand, self.costs, quantity, self.parts.position, used_by=self._all_use)
        return self._after_expiry(found, self.parts.position + quantity) if self.expires.any() else found

    def _after_expiry(self, found: LastBuyOutcome, level: Floats) -> LastBuyOutcome:
        """No quantity serves the demand that comes after it has expired."""
        rows = self.expires
        parts, path = self.parts.take(rows), self.path.take(rows)
        before, after = path.over(0, parts.expiry), path.over(parts.expiry, parts.reviews_until("end_date_latest"))
        chance, more = np.zeros((2, len(self.parts)))
        chance[rows] = 1 - before.cdf(level[rows]) * after.whole_unit_cdf(0)
        more[rows] = np.maximum(before.shortfall(level[rows]) + after.mean - found.expected_shortfall[rows], 0)
        overage = self.parts.unit_cost + floats(self.costs.leftover_cost)
        priced = overage + self.parts.shortage_cost
        each = np.where(np.isnan(priced), overage / (1 - floats(self.costs.service_level)), priced)
        return LastBuyOutcome(
            found.expected_cost + each * more,
            np.maximum(found.shortage_probability, chance),
            found.expected_shortfall + more,
            found.expected_leftover + more,
        )

    @cached_property
    def _priced_use(self) -> UsedBy:
        return _used_by(self.parts, self.path, ~np.isnan(self.parts.shortage_cost))

    @cached_property
    def _all_use(self) -> UsedBy:
        return _used_by(self.parts, self.path, self.parts.holding_cost > 0)


def size_last_buys(parts: ItemArrays, demand: Demand, keep: Callable[[Settled], None] | None = None) -> pd.DataFrame:
    """The rows of plan.end_of_run, and three columns for the other methods.

    `ceiling` is the most that any order may lift the position to, `open_quantity` is the buy were it not too late, and
    `floor` is the level that the item's own min_service_level calls for. An item whose options are weighed also has
    `returns_from`, the day from which its plan counts on repairs.

    A plan that will be published gives `keep`, which is handed those items' best plans. Only then do they get the
    levels under other assumptions, `options`, and `option_reason`, a clause on the one that is chosen.
    """
    weighed, sized = is_weighed(parts), []
    if not (weighed.any() and weighed.all()):
        sized.append(_size_by_quantile(parts.take(~weighed), demand.take(~weighed)))
    for buyout in Buyout.in_pieces(parts.take(weighed), demand.take(weighed)) if weighed.any() else ():
        best = buyout.options()
        settled = Settled.of(buyout, best, best.chosen, best.best.quantity)
        sized.append(_size_by_options(settled))
        if keep:
            keep(settled)
            sized[-1] = sized[-1].join(_grounds(settled))
    rows = pd.concat(sized).loc[parts.items.index]
    if (gap := gap_before_late_lines(parts, demand)).any():
        rows["ceiling"] = np.maximum(rows["ceiling"], np.where(gap > 0, round_up(parts.position + gap), 0))
    return rows.assign(last_order_date=last_order_day(parts.items).astype("datetime64[s]"))


def weighed_rows(run_end: pd.DataFrame) -> Bools:
    return run_end["options"].notna().to_numpy() if "options" in run_end else np.zeros(len(run_end), dtype=bool)


def option_reasons(run_end: pd.DataFrame, otherwise: Iterable[str], lead: str = "") -> list[str]:
    """The clause on each item's chosen option after `lead`, or else its own."""
    clauses = run_end.get("option_reason", [None] * len(run_end))
    return [lead + each if isinstance(each, str) else own for each, own in zip(clauses, otherwise, strict=True)]


def outcome_of(options: Options, option: Ints, flows: Flows) -> LastBuyOutcome:
    cost, risk = (Buyout.pick(values, option) for values in (options.present_cost, options.shortage_probability))
    short, left = flows.short_units.sum(axis=1), (flows.leftover + flows.expired).sum(axis=1)
    return LastBuyOutcome(cost.round(6), risk, short.round(9), left.round(9))


def _size_by_options(settled: Settled) -> pd.DataFrame:
    buyout, options, chosen, _, flows = settled
    parts, demand, is_later = buyout.parts, buyout.demand, buyout.case.ordered > 0
    target, reorder_point = buyout.levels(options)
    quantity = np.where(is_later, parts.lots.at_least(target - parts.position), options.best.quantity)
    # Whatever the last buy will be, ordinary orders keep their service until it arrives.
    until = np.maximum(np.nan_to_num(parts.last_chance), 0) + parts.lead_time + 1
    meanwhile = round_up(demand.over(0, until, parts.lead_time_sd).quantile(parts.service_level))
    return parts.frame(
        critical_ratio=1 - buyout.pick(options.run_out_probability, chosen),
        quantile=target,
        target_level=target,
        reorder_point=reorder_point,
        order_quantity=quantity,
        safety_stock=np.maximum(target - buyout.total.mean, 0),
        **outcome_of(options, chosen, flows)._asdict(),
        demand_mean=buyout.total.mean,
        demand_sd=buyout.total.sd,
        firm_demand=demand.remaining().firm,
        ceiling=np.maximum(target, meanwhile),
        open_quantity=quantity,
        floor=np.where(
            np.isnan(parts.service_floor),
            np.nan,
            np.minimum(reorder_point, level_for(buyout.total, parts.service_floor)),
        ),
        returns_from=np.where(chosen & REPAIR, buyout.pick(buyout.days, buyout.case.ordered), np.nan),
    )


def _grounds(settled: Settled) -> pd.DataFrame:
    buyout, options, parts, demand = settled.buyout, settled.options, settled.buyout.parts, settled.buyout.demand
    rows = parts.frame(
        **{f"{family}_level": buyout.level_were_demand(family, options.best) for family in ("normal", "gamma")},
        **dict.fromkeys(LEVEL_IF, np.nan),
        option_reason=buyout.reasons(options, settled.flows),
    )
    rows["options"] = list(np.stack(options, axis=1))
    for name, end in LEVEL_IF.items():
        unsure = slips(parts)
        rows.loc[unsure, name] = 0.0
        if (unsure := unsure & (parts.days_until(end) > 0)).any():
            sure = Buyout.of(certain_to_end(parts.take(unsure), end), demand.take(unsure))
            rows.loc[unsure, name] = sure.levels(sure.options())[0]
    return rows


def _size_by_quantile(parts: ItemArrays, demand: Demand) -> pd.DataFrame:
    run = RunEnd.of(parts, demand)
    levels = None if parts.loses_sales.any() else _stored_levels(parts)  # theirs depend on the stock
    levels = find_levels(parts, demand) if levels is None else levels
    buy = run.buy(LastBuyLevels(*(floats(levels[name]) for name in LastBuyLevels._fields)))
    owed = parts.lots.at_least(run.firm - parts.position)
    quantity = np.where(
        parts.is_closed | parts.is_blocked,
        0,
        np.where(parts.is_too_late, np.minimum(buy.order_quantity, owed), buy.order_quantity),
    )
    return parts.frame(
        **buy._replace(order_quantity=quantity)._asdict(),
        **run.outcome(quantity)._asdict(),
        demand_mean=run.demand.mean,
        demand_sd=run.demand.sd,
        firm_demand=run.firm,
        **{name: levels[name] for name in ("normal_level", "gamma_level", *LEVEL_IF)},
        ceiling=np.maximum(buy.target_level, ceiling_for(parts, run.demand)),
        open_quantity=buy.order_quantity,
        floor=run.floor,
    )


def find_levels(parts: ItemArrays, demand: Demand) -> pd.DataFrame:
    """The rows of staging.last_buy_levels."""
    rows = parts.frame(
        **RunEnd.of(parts, demand).levels()._asdict(),
        normal_level=RunEnd.of(parts, demand.shaped("normal")).level(),
        gamma_level=RunEnd.of(parts, demand.shaped("gamma")).level(),
    )
    unsure = slips(parts)
    for name, end in LEVEL_IF.items():
        rows[name] = np.nan
        if unsure.any():
            rows.loc[unsure, name] = RunEnd.of(parts.take(unsure), demand.take(unsure), end).level()
    return rows


def levels_of_batch(shard: Shard) -> BatchResults:
    parts, demand = ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard)
    results = BatchResults(parts)
    parts, demand = seen_as_echelons(parts, demand)
    sized = np.flatnonzero(parts.ends & ~is_weighed(parts))
    ending = parts.take(sized)
    sized = sized[~is_unbounded(costs_until(ending, expected_end(ending)))]
    results.add(LAST_BUY_LEVELS, find_levels(parts.take(sized), demand.take(sized)))
    return results


def _stored_levels(parts: ItemArrays) -> pd.DataFrame | None:
    """A run finds them ahead, and keeps them while only stock changes. Simulations, at their later dates, have none."""
    stored = parts.items.filter(like=LEVEL_PREFIX).rename(columns=lambda name: name.removeprefix(LEVEL_PREFIX))
    return stored if "target_level" in stored and stored["target_level"].notna().all() else None


def costs_until(parts: ItemArrays, ends: Dates) -> LastBuyCosts:
    years = np.maximum(parts.clock.days_until(ends), 0) / 365
    by_rate = floats(parts.items["holding_rate"]) * parts.unit_cost * years
    stated = parts.holding_cost * np.maximum(parts.clock.reviews_at(ends), 0)
    leftover_cost = np.where(parts.items["holding_cost"].isna(), by_rate, stated) - parts.salvage_value
    return LastBuyCosts(
        parts.unit_cost,
        parts.shortage_cost,
        leftover_cost,
        parts.order_cost,
        parts.own_service_level,
        parts.holding_cost,
    )


def _used_by(parts: ItemArrays, demand: Demand, wanted: Bools) -> UsedBy:
    """The review ends after a new order arrives, up to the item's end."""
    clock = parts.clock
    first = np.floor(parts.reviews_until("arrival_date") + 1e-9) + 1
    last_day = clock.period_starts(np.ceil(np.maximum(demand.ends, 0)).astype(np.int64))
    counts = np.where(wanted, np.maximum(np.ceil(clock.reviews_at(last_day)) - first, 0), 0)
    rows, place = ragged(counts.astype(np.int64))
    times = first[rows] + place
    whole = demand.mean_until_period(np.maximum(demand.ends, clock.now))
    return UsedBy(rows, ratio(demand.take(rows).mean_until(times), whole[rows], 1.0))
