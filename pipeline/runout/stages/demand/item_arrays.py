"""The items of a shard as arrays, in the units that the models use."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, Rows, floats, ratio
from runout.models.lots import Lots
from runout.periods import Clock, Dates, as_days
from runout.stages.demand.shard import LONGEST_COVER_YEARS

END_DATES = ("end_date", "end_date_earliest", "end_date_latest")
PRICE_BREAKS = "price_breaks"
"""The column of a planning shard's items that has their rows of min_quantity and unit_cost, if any item has some."""


@dataclass(frozen=True)
class ItemArrays:
    """Times are in reviews from as_of, and NaN stands for none.

    Quantities are in *steps*, and costs are per step. A step is one base unit, unless the item has a fractional
    order_multiple: that lets the models round to whole numbers throughout.
    """

    items: pd.DataFrame
    """Rows of clean.items, for text and dates. The index is the item's row in its shard."""
    clock: Clock
    step: Floats
    position: Floats
    moq: Floats
    order_multiple: Floats
    unit_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    backorder_cost: Floats
    """Where demand is lost, the lost_sale_cost: it is paid once, as that of a backorder of one review is."""
    shortage_cost: Floats
    lost_sale_cost: Floats
    salvage_value: Floats
    service_level: Floats
    """A budget's, where one governs the item."""
    own_service_level: Floats
    """Stated, or implied by backorder_cost, and at least the floor. Last buys are sized on it."""
    service_floor: Floats
    """The item's own min_service_level."""
    fill_rate: Floats
    """Where that is the item's own target. The service levels then have the same number, for caps and implied costs."""
    lead_time: Floats
    lead_time_sd: Floats
    shelf_life: Floats
    end: Floats
    last_chance: Floats
    """The last time at which an order is both taken and arrives before the end."""

    @classmethod
    def of(cls, items: pd.DataFrame, clock: Clock) -> Self:
        def given(name: str) -> Floats:
            return floats(items[name])

        step = given("step")
        by_rate = given("holding_rate") * given("unit_cost") / clock.reviews_a_year
        holding = np.where(items["holding_cost"].isna(), by_rate, given("holding_cost"))
        penalty = np.fmax(given("backorder_cost"), given("lost_sale_cost"))  # never both
        stated = np.fmax(given("service_level"), given("fill_rate"))
        stated = np.where(np.isnan(stated), ratio(penalty, penalty + holding), stated)
        floor = np.clip(given("service_floor"), 1e-6, 1 - 1e-9)
        service = np.fmax(np.clip(stated, 1e-6, 1 - 1e-9), floor)
        backorder = np.where(np.isnan(penalty), holding * service / (1 - service), penalty)
        budgeted = floats(items.get("budget_service_level", np.nan))
        return cls(
            items=items,
            clock=clock,
            step=step,
            position=np.round(given("position") / step, 9),
            moq=given("moq") / step,
            order_multiple=np.maximum(np.round(given("order_multiple") / step), 1),
            unit_cost=given("unit_cost") * step,
            order_cost=given("order_cost"),
            holding_cost=holding * step,
            backorder_cost=backorder * step,
            shortage_cost=given("shortage_cost") * step,
            lost_sale_cost=given("lost_sale_cost") * step,
            salvage_value=given("salvage_rate") * given("unit_cost") * step,
            service_level=np.where(np.isnan(budgeted), service, budgeted),
            own_service_level=service,
            service_floor=floor,
            fill_rate=np.minimum(given("fill_rate"), 1 - 1e-9),
            lead_time=np.round(given("lead_time_days") / clock.review_days, 12),
            lead_time_sd=given("lead_time_sd_days") / clock.review_days,
            shelf_life=given("shelf_life_days") / clock.review_days,
            end=clock.reviews_at(items["end_date"]),
            last_chance=np.where(items["end_date"].isna(), np.nan, clock.reviews_at(last_order_day(items))),
        )

    def __len__(self) -> int:
        return self.step.size

    def take(self, rows: Rows) -> Self:
        if isinstance(rows, np.ndarray):  # picking a frame's rows is slow, and most masks hold all or none
            is_mask = rows.dtype == bool
            if is_mask and rows.all():
                return self
            if not (rows.any() if is_mask else rows.size):
                rows = slice(0)
        arrays = {field.name: getattr(self, field.name)[rows] for field in fields(self)[2:]}
        return replace(self, items=self.items.iloc[rows], **arrays)

    @property
    def lots(self) -> Lots:
        return Lots(self.moq, self.order_multiple)

    @property
    def ends(self) -> Bools:
        return ~np.isnan(self.end)

    @property
    def is_last_chance(self) -> Bools:
        """Whether the next review would come too late for another order."""
        return self.last_chance < 1 - 1e-9

    @property
    def is_closed(self) -> Bools:
        """Whether a stated last_order_date has passed."""
        return self.days_until("last_order_date") < 0

    @property
    def loses_sales(self) -> Bools:
        return ~np.isnan(self.lost_sale_cost)

    @property
    def is_blocked(self) -> Bools:
        return self.items["blocked"].to_numpy(dtype=bool)

    @property
    def is_supplied(self) -> Bools:
        """Whether the site's orders are transfers from another."""
        return self.items["supplied_by"].notna().to_numpy()

    @property
    def is_replaced(self) -> Bools:
        return self.items["replaced_by"].notna().to_numpy()

    @property
    def is_handed_on(self) -> Bools:
        """Whether a successor takes the stock over, now or later."""
        return self.is_replaced | self.items["next_part"].notna().to_numpy()

    @property
    def is_budgeted(self) -> Bools:
        return np.broadcast_to(~np.isnan(floats(self.items.get("budget_service_level", np.nan))), len(self))

    @property
    def aims_at_fill_rate(self) -> Bools:
        """Whether a fill rate sets the level of ordinary orders. A last buy keeps it under a budget too."""
        return ~np.isnan(self.fill_rate) & ~self.is_budgeted

    @property
    def has_last_buy_terms(self) -> Bools:
        """Whether a column makes the last buy more than a quantile."""
        items = self.items
        rates = (items[name] > 0 for name in ("discount_rate", "decline_rate", "return_rate"))
        redesign = items["redesign_cost"].notna() & items["redesign_months"].notna()
        return np.logical_or.reduce([*rates, items["broker_price"].notna(), redesign])

    @property
    def has_price_breaks(self) -> Bools:
        """A transfer has no price."""
        listed = PRICE_BREAKS in self.items and self.items[PRICE_BREAKS].notna().to_numpy()
        return listed & ~self.is_supplied

    @property
    def price_breaks(self) -> pd.Series:
        """The rows of min_quantity and unit_cost, in base units, by the place of each item that has some."""
        return self.items.get(PRICE_BREAKS, pd.Series()).reset_index(drop=True).dropna()

    @property
    def backorder_cost_for_service(self) -> Floats:
        """The one at which service_level costs least."""
        return self.holding_cost * self.service_level / (1 - self.service_level)

    @property
    def journey(self) -> Floats:
        """Of a view of echelons: from an order to the customers, who may be at the sites below."""
        return self.lead_time + floats(self.items["days_below"]) / self.clock.review_days

    @property
    def longest_cover(self) -> Floats:
        """The most reviews that one ordinary order may be for."""
        return np.fmin(LONGEST_COVER_YEARS * self.clock.reviews_a_year, self.shelf_life)

    @property
    def expiry(self) -> Floats:
        """When an order placed today expires. It keeps for at least the review in which it arrives."""
        return self.lead_time + np.maximum(self.shelf_life, 1)

    @property
    def is_too_late(self) -> Bools:
        """Whether an order would arrive more than a review after the latest end; with lost sales, at or after it."""
        after = self.reviews_until("arrival_date") - self.reviews_until("end_date_latest")
        return after > np.where(self.loses_sales, -1e-9, 1 + 1e-9)

    def in_steps(self, column: str) -> Floats:
        return np.round(floats(self.items[column]) / self.step, 9)

    def days_until(self, column: str) -> Floats:
        return self.clock.days_until(self.items[column])

    def reviews_until(self, column: str) -> Floats:
        return self.clock.reviews_at(self.items[column])

    def frame(self, **columns: ArrayLike) -> pd.DataFrame:
        """A result with one row an item, indexed like `items`. Units stay in steps until it is written."""
        return pd.DataFrame(columns, index=self.items.index)

    def format_units(self, steps: ArrayLike) -> list[str]:
        """Quantities for a sentence, in base units."""
        steps = np.broadcast_to(floats(steps), self.step.shape)
        # A whole number of steps is exact. An estimate gets a digit or two beyond the step: 1,204, 31.5, 0.27.
        size = np.abs(steps)
        beyond = np.where(size < 10, 2, np.where(size < 1000, 1, 0)) - np.minimum(np.ceil(np.log10(self.step)), 0)
        decimals = np.where(np.abs(steps - np.round(steps)) < 1e-6, 6, beyond).astype(np.int64)
        amounts = np.round(steps * self.step * 10.0**decimals) / 10.0**decimals + 0.0
        distinct, place = np.unique(amounts, return_inverse=True)
        words = np.array([f"{amount:,.6f}".rstrip("0").rstrip(".") for amount in distinct.tolist()], dtype=object)
        return words[place].tolist()

    def format_worth(self, steps: Floats) -> list[str]:
        """Estimates for a warning, rounded up to whole steps: "12 units, worth 3,400"."""
        whole = np.maximum(np.ceil(steps - 1e-6), 0) + 0.0
        return [
            f"{units} unit{'' if units == '1' else 's'}, worth {value:,.0f}"
            for units, value in zip(self.format_units(whole), whole * self.unit_cost, strict=True)
        ]

    def format_lots(self) -> list[str]:
        """The lot rules that apply, as in "a minimum of 50 and multiples of 12"."""
        minimums = (
            f"a minimum of {units}" * (moq > 1)
            for units, moq in zip(self.format_units(self.moq), self.moq.tolist(), strict=True)
        )
        multiples = (
            f"multiples of {units}" * (multiple > 1)
            for units, multiple in zip(
                self.format_units(self.order_multiple), self.order_multiple.tolist(), strict=True
            )
        )
        return [" and ".join(filter(None, rules)) for rules in zip(minimums, multiples, strict=True)]

    def format_date(self, column: str) -> list[str]:
        return np.datetime_as_string(as_days(self.items[column])).tolist()


def last_order_day(items: pd.DataFrame) -> Dates:
    """The supplier's last day, or the last from which an order arrives before the end, whichever comes first."""
    return np.fmin(as_days(items["last_order_date"]), as_days(items["last_timely_order_date"]))


@lru_cache(maxsize=1024)  # most items share their service level
def percent_text(chance: float) -> str:
    if 0 < chance < 0.0005:
        return "under 0.1%"
    if 0.9999 < chance < 1:
        return "over 99.99%"
    return f"{100 * chance:.{2 if chance > 0.999 else 1}f}".rstrip("0").rstrip(".") + "%"
