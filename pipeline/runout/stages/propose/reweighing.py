"""Weighs some parts' last buys again, from a published plan and with other inputs. No step is run, so it is quick."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import floats, ratio
from runout.models.last_buy import OPTIONS
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import END_DATES, PRICE_BREAKS, ItemArrays, last_order_day
from runout.stages.demand.loading import planning_shards
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.buyout import Buyout, can_be_weighed
from runout.stages.policy.buyout_rows import Settled
from runout.stages.policy.tables import LAST_BUY_OPTIONS, LAST_BUY_YEARS
from runout.warehouse import sql
from runout.warehouse.release import Release
from runout.warehouse.table import ITEM, KEY, day, number, table, text, units

PAYMENTS = table(
    "staging.last_buy_payments",
    "",
    (),
    **ITEM,
    date=day("When it is paid"),
    kind=text("One of models.last_buy.plans.COSTS"),
    units=units("What it is for; unit-months for holding", None, nullable=True),
    amount=number("Expected payment"),
    years=number("From as_of; a calendar month is a twelfth"),
    present_value=number("amount times (1 + discount_rate)^-years"),
)
_UNMOVED = {"demand_factor": 1.0, "extra_decline": 0.0, "extra_years": 0.0, "held_option": "", "held_quantity": np.nan}
_VARIED = ("option", "options", "quantity", "present_cost", "demand", "held_risk", "held_leftover")
MOST_EXTRA_YEARS = 5


class Weighed(NamedTuple):
    """In base units, as plan.last_buy_options, plan.last_buy_years and PAYMENTS."""

    options: pd.DataFrame
    years: pd.DataFrame
    payments: pd.DataFrame


class Reweigher:
    """Loads the parts once, with all their sites. Any part with an end ahead can be weighed."""

    def __init__(self, release: Release, items: Sequence[str]) -> None:
        named = ", ".join(map(sql.literal, items)) or "null"
        query = (
            "(select items.*, if(is_last_buy or blocked, order_quantity, null) as ordered "
            f"from clean.items join plan.policies using (item, site) where item in ({named}))"
        )
        shards = planning_shards(release.db, release.settings(), query)
        self._batches = [_Batch.of(batch) for shard in shards for batch in shard.batches()]
        buyers = [each.parts.items.assign(batch=number) for number, each in enumerate(self._batches)]
        self.buyers = pd.concat(buyers).rename_axis("row").reset_index().assign(**_UNMOVED)
        """clean.items of the sites that buy, each with its network's position and terms."""
        self.buyers = self.buyers[np.concatenate([can_be_weighed(each.parts) for each in self._batches])]

    def as_published(self) -> Weighed:
        """The chosen option is at the quantity that the plan orders."""
        found = [each.settled() for each in self._batches]
        return Weighed._make(
            pd.concat([frames[each.name] for frames in found if frames] or [pd.DataFrame(columns=list(each.columns))])
            .sort_values(list(KEY), kind="stable")
            .reset_index(drop=True)[list(each.columns)]
            for each in (LAST_BUY_OPTIONS, LAST_BUY_YEARS, PAYMENTS)
        )

    def vary(self, items: pd.DataFrame) -> pd.DataFrame:
        """The best plan, before rules and overrides, for each of some changed rows of `buyers`. They may repeat.

        Price breaks move with unit_cost. `demand_factor` multiplies demand and `extra_decline` takes that share off it
        each year, whatever it rests on but a firm schedule. `extra_years` moves the end. A `held_option` and
        `held_quantity` are a plan whose risk and leftover are wanted too.
        """
        items = items.reset_index(drop=True)
        found = [
            frame
            for number, rows in items.groupby("batch").indices.items()
            for frame in self._batches[number].varied(items.iloc[rows])
        ]
        return pd.concat(found or [pd.DataFrame()]).reindex(index=items.index, columns=list(_VARIED))


class _Batch(NamedTuple):
    parts: ItemArrays
    demand: Demand

    @classmethod
    def of(cls, shard: Shard) -> Self:
        reach = shard.horizons() + np.ceil(MOST_EXTRA_YEARS * shard.settings.clock.periods_a_year)
        shard = replace(shard, items=shard.items.assign(reach=reach))
        return cls(*seen_as_echelons(ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard)))

    def settled(self) -> dict[str, pd.DataFrame]:
        results, rows = BatchResults(self.parts), can_be_weighed(self.parts)
        for buyout in Buyout.in_pieces(self.parts.take(rows), self.demand.take(rows)):
            best, ordered = buyout.options(), buyout.parts.in_steps("ordered")
            settled = Settled.of(buyout, best, best.chosen, np.where(buyout.case.ordered == 0, ordered, np.nan))
            results.add(LAST_BUY_OPTIONS, settled.option_rows())
            results.add(LAST_BUY_YEARS, settled.year_rows())
            results.add(PAYMENTS, settled.payment_rows())
        return results.frames()

    def varied(self, items: pd.DataFrame) -> Iterator[pd.DataFrame]:
        rows, clock = items["row"].to_numpy(), self.parts.clock
        parts = ItemArrays.of(_with_changes(items, self.parts.take(rows)), clock)
        # Rescaled demand is known by its moments only, so it must not share a piece with the rest.
        is_rescaled = ((items["demand_factor"] != 1) | (items["extra_decline"] != 0)).to_numpy()
        for some, change in ((~is_rescaled, lambda buyout: buyout), (is_rescaled, _rescaled)):
            for buyout in Buyout.in_pieces(parts.take(some), self.demand.take(rows[some])):
                yield _best_of(change(buyout))


def _with_changes(items: pd.DataFrame, before: ItemArrays) -> pd.DataFrame:
    # An end stays after the last day to order, and after today.
    deadline = before.clock.days_until(last_order_day(before.items))
    soonest = np.minimum(np.maximum(deadline, 0) + 1 - before.days_until("end_date_earliest"), 0)
    shift = np.maximum(np.round(365.25 * floats(items["extra_years"])), soonest).astype("timedelta64[D]")
    items = items.assign(**{name: items[name] + shift for name in END_DATES})
    if PRICE_BREAKS in items:
        scales = ratio(floats(items["unit_cost"]), floats(before.items["unit_cost"]), 1.0)
        ladders = zip(items[PRICE_BREAKS], scales, strict=True)
        scaled = (ladder * [1, scale] if isinstance(ladder, np.ndarray) else None for ladder, scale in ladders)
        items[PRICE_BREAKS] = pd.Series(scaled, items.index, dtype=object)
    return items


def _rescaled(buyout: Buyout) -> Buyout:
    factor, decline = (floats(buyout.parts.items[name])[:, None] for name in ("demand_factor", "extra_decline"))
    months = buyout.case.demand.months
    return buyout.rescaled(factor * (1 - decline) ** ((months - np.diff(months, prepend=0) / 2) / 12))


def _best_of(buyout: Buyout) -> pd.DataFrame:
    options, parts = buyout.options(), buyout.parts
    found = parts.frame(
        option=np.array(OPTIONS)[options.chosen],
        options=buyout.case.allowed.sum(axis=1),
        quantity=np.round(options.best.quantity * parts.step, 10),
        present_cost=buyout.pick(options.present_cost, options.chosen),
    )
    if (parts.items["held_option"] == "").any():
        return found
    option = np.array([OPTIONS.index(name) for name in parts.items["held_option"]])
    held = buyout.options(parts.in_steps("held_quantity"), option)
    flows = buyout.flows(held, option)
    return found.assign(
        demand=flows.demand.sum(axis=1) * parts.step,
        held_risk=buyout.pick(held.run_out_probability, option),
        held_leftover=flows.leftover.sum(axis=1) * parts.step,
    )
