"""The rows that tell a last buy's options, and its chosen plan over time. All are indexed by item, and in steps."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints
from runout.models.last_buy import OPTIONS, Flows, Options
from runout.models.last_buy.plans import BROKER, COSTS
from runout.stages.policy.buyout import Buyout
from runout.stages.policy.service_period import Calendar

_DIGITS = 6  # a sum's last bits depend on how far the other items' rows pad it
_NEGLIGIBLE = 1e-6


class Settled(NamedTuple):
    """The chosen option at the quantity that is really ordered, beside the others at their best."""

    buyout: Buyout
    best: Options
    chosen: Ints
    options: Options
    flows: Flows

    @classmethod
    def of(cls, buyout: Buyout, best: Options, chosen: Ints, quantity: Floats, is_stale: Bools | bool = False) -> Self:
        """`quantity` is NaN where the buy is yet to come. `is_stale` marks a `best` that is of another position."""
        computed = buyout.pick(best.quantity, chosen)
        quantity, options = np.where(np.isnan(quantity), computed, quantity), best
        if (anew := (quantity != computed) | is_stale).any():
            only = np.where(anew, chosen, -1)
            real, is_real = buyout.options(quantity, only), np.arange(len(OPTIONS)) == only[:, None]
            options = Options(*(np.where(is_real, one, other) for one, other in zip(real, best, strict=True)))
        return cls(buyout, best, chosen, options, buyout.flows(options, chosen))

    def option_rows(self) -> pd.DataFrame:
        buyout, options, parts = self.buyout, self.options, self.buyout.parts
        plans = [options.plan(np.full(len(parts), option)) for option in range(len(OPTIONS))]
        dates = [buyout.dates(plan) for plan in plans]
        item, option = cells = np.nonzero(~np.isnan(options.present_cost))
        columns = {
            "option": np.array(OPTIONS, dtype=object)[option],
            "quantity": options.quantity[cells],
            "present_cost": options.present_cost[cells].round(_DIGITS),
            "shortage_probability": options.shortage_probability[cells],
            "is_chosen": self.chosen[item] == option,
            "meets_floor": options.meets_floor[cells],
            "run_out_probability": options.run_out_probability[cells],
            "unit_price": np.column_stack([buyout.case.price(plan.quantity) / parts.step for plan in plans])[cells],
            **{
                name: np.column_stack([each[name] for each in dates])[cells].astype("datetime64[s]")
                for name in dates[0]
            },
            "computed_quantity": self.best.quantity[cells],
            "computed_cost": self.best.present_cost[cells].round(_DIGITS),
            "broker_risk": options.broker_risk[cells],
        }
        return pd.DataFrame(columns, index=parts.items.index[item])

    def year_rows(self) -> pd.DataFrame:
        flows, parts, case = self.flows, self.buyout.parts, self.buyout.case
        years = {name: _year(days) - parts.clock.as_of.year for name, days in self._paid_on().items()}
        year = years["holding"]
        width, item = year.max() + 1, np.arange(len(parts))[:, None]

        def summed(values: Floats, when: Ints = year) -> np.ndarray:
            return np.bincount((item * width + when).ravel(), values.ravel(), len(parts) * width).round(_DIGITS) + 0.0

        def closing(values: Floats) -> Floats:
            column = (year[:, None, :] <= np.arange(width)[:, None]).sum(axis=2) - 1
            return values[item, np.minimum(column, case.demand.last[:, None])].ravel()

        bought = self.buyout.pick(self.options.quantity, self.chosen)[:, None] * (flows.costs["order"] > 0)
        costs = {f"{name}_cost": summed(flows.costs[name], years[name]) for name in COSTS}
        run_out = closing(flows.run_out_probability)
        rows = pd.DataFrame(
            {
                "year": np.tile(np.arange(width) + parts.clock.as_of.year, len(parts)),
                "demand": summed(flows.demand),
                "repairs": summed(flows.repairs),
                "closing_stock": closing(flows.stock).round(_DIGITS),
                "shortage_probability": run_out * np.repeat(self.chosen & BROKER == 0, width),
                "cost": np.sum([summed(flows.present_costs[name], years[name]) for name in COSTS], axis=0),
                "cash": np.sum(list(costs.values()), axis=0),
                "bought": summed(bought, years["order"]),
                **{
                    name: summed(getattr(flows, name))
                    for name in ("purchases", "broker_units", "short_units", "expired")
                },
                "run_out_probability": run_out,
                **costs,
            },
            index=parts.items.index.repeat(width),
        )
        return rows[(np.arange(width) <= year[:, -1:]).ravel()]

    def supply_rows(self) -> pd.DataFrame:
        dates, index, frames = self._paid_on()["repair"], self.buyout.parts.items.index, []
        for source, units in (("repair", self.flows.repairs), ("broker", self.flows.broker_units)):
            cells = np.nonzero(units > _NEGLIGIBLE)
            columns = {"date": dates[cells].astype("datetime64[s]"), "quantity": units[cells], "source": source}
            frames.append(pd.DataFrame(columns, index=index[cells[0]]))
        return pd.concat(frames)

    def payment_rows(self) -> pd.DataFrame:
        """Every expected payment. Their present values add up to the plan's present cost."""
        flows, buyout, frames = self.flows, self.buyout, []
        units: dict[str, Floats | float] = {
            "order": buyout.pick(self.options.quantity, self.chosen)[:, None],
            "holding": flows.stock * buyout.case.demand.month_ends,
            "repair": flows.repairs,
            "broker": flows.broker_units,
            "shortage": flows.short_units,
            "redesign": np.nan,
            "purchases": flows.purchases,
            "salvage": flows.leftover,
        }
        for kind, dates in self._paid_on().items():
            cells = np.nonzero(np.abs(flows.costs[kind]) > _NEGLIGIBLE)
            columns = {
                "date": dates[cells].astype("datetime64[s]"),
                "kind": kind,
                "units": np.broadcast_to(units[kind], dates.shape)[cells],
                "amount": flows.costs[kind][cells],
                "years": flows.paid_at[kind][cells] / 12,
                "present_value": flows.present_costs[kind][cells],
            }
            frames.append(pd.DataFrame(columns, index=buyout.parts.items.index[cells[0]]))
        return pd.concat(frames).sort_values("years", kind="stable")

    def _paid_on(self) -> dict[str, np.ndarray]:
        """What a month brings is dated on its last day. The order and a redesign have days of their own."""
        buyout, days = self.buyout, self.buyout.days
        dated = buyout.dates(self.options.plan(self.chosen))
        start = np.where(np.isnat(dated["redesign_start"]), dated["order_date"], dated["redesign_start"])
        month_ends = Calendar.of(buyout.parts).dates(np.maximum(days - 1, 0))
        # The day of the end has no demand, and may be in a year that has none.
        last = month_ends[:, -1]
        own = {"order": np.minimum(dated["order_date"], last), "redesign": np.minimum(start, last)}
        return {name: np.broadcast_to(own[name][:, None], days.shape) if name in own else month_ends for name in COSTS}


def _year(dates: np.ndarray) -> Ints:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970
