"""Weighs the options of last buys with a discount rate, a decline, breaks or another source."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats
from runout.methods import methods_that
from runout.models.distributions import Distribution
from runout.models.last_buy import OPTIONS, Flows, LastBuyCase, LastBuyTerms, Options, Plan, PriceBreaks
from runout.models.last_buy.plans import BROKER, REDESIGN, REPAIR
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays, last_order_day, percent_text
from runout.stages.policy.ends import demand_to_end, level_for, slips
from runout.stages.policy.fill_rate import service_to_end
from runout.stages.policy.lost_demand import without_early_losses
from runout.stages.policy.service_period import DAYS_A_MONTH, Calendar, days_that_matter, service_demand

_CELLS_AT_ONCE = 60_000  # items times months


def has_notice(parts: ItemArrays) -> Bools:
    """Whether the supplier stops taking orders before the run has stopped needing them."""
    return parts.days_until("last_order_date") < parts.days_until("last_timely_order_date")


def can_be_weighed(parts: ItemArrays) -> Bools:
    """A site that another supplies has no last buy of its own."""
    return ~parts.is_supplied & ~parts.is_replaced & (parts.days_until("end_date_latest") > 0)


def is_weighed(parts: ItemArrays) -> Bools:
    """Whether a plan weighs the item's options. Without a notice, that waits until the last chance to order."""
    has_options = parts.has_last_buy_terms | parts.has_price_breaks
    if not has_options.any():
        return has_options
    return has_options & can_be_weighed(parts) & (has_notice(parts) | _is_placed_today(parts))


@dataclass(frozen=True)
class Buyout:
    """Some items' last buys as the model sees them, in steps."""

    parts: ItemArrays
    demand: Demand
    case: LastBuyCase
    days: Floats
    """From as_of, of each of the case's times."""
    total: Distribution
    """Demand to the end under the item's own distribution, which the model knows only by its moments."""
    is_exact: Bools
    """Where that total alone tells the risk of a plain buy."""

    @classmethod
    def of(cls, parts: ItemArrays, demand: Demand) -> Self:
        calendar, demand = Calendar.of(parts), without_early_losses(parts, demand)
        order_day = np.where(_is_placed_today(parts), 0, parts.clock.days_until(last_order_day(parts.items)))
        total = demand_to_end(parts, demand.ending(parts.items["end_date"].to_numpy("datetime64[D]")), slips(parts))
        terms = _terms(parts, calendar.months(order_day), service_to_end(parts, total))
        expiry = terms.order_month + terms.lead_months + terms.shelf_months
        days = days_that_matter(parts, order_day, calendar.day_from(terms.redesign_delay), calendar.day_from(expiry))
        is_exact = (order_day == 0) & ~(expiry < calendar.months(days[:, -1]))
        case = LastBuyCase(
            service_demand(parts, demand, days),
            terms,
            parts.position,
            lots=parts.lots,
            breaks=_breaks(parts),
            least_level=level_for(total, np.where(is_exact, terms.floor, np.nan)),
        )
        return cls(parts, demand, case, days, total, is_exact)

    @classmethod
    def in_pieces(cls, parts: ItemArrays, demand: Demand, cells: float = _CELLS_AT_ONCE) -> Iterator[Self]:
        """Items of like length together, and few enough that their months fit in memory."""
        months = parts.days_until("end_date_latest") / DAYS_A_MONTH + 4 + 24 * slips(parts)
        size = np.ceil(2 * np.log2(months))
        for each in np.unique(size):
            rows = np.flatnonzero(size == each)
            for some in np.array_split(rows, min(np.ceil(rows.size * 2 ** (each / 2) / cells), rows.size)):
                yield cls.of(parts.take(some), demand.take(some))

    def options(self, quantity: Floats | None = None, only: Ints | None = None) -> Options:
        """Each at its best, or with this `quantity`. Once the supplier has closed, there is none to choose.

        `only` names one option an item, or -1 for none.
        """
        quantity = np.where(self.parts.is_closed, 0, np.nan) if quantity is None else quantity
        found = self.case.options(quantity, True if only is None else np.arange(len(OPTIONS)) == only[:, None])
        for option in (0, BROKER):
            rows = self.is_exact & ~np.isnan(found.present_cost[:, option])
            level = (self.parts.position + found.quantity[:, option])[rows]
            found.run_out_probability[rows, option] = np.clip(1 - self.total.take(rows).cdf(level), 0, 1)
        return found

    def flows(self, options: Options, option: Ints) -> Flows:
        """With the risk that `options` give."""
        flows, risk = self.case.flows(options.plan(option)), self.pick(options.run_out_probability, option)
        so_far = flows.run_out_probability
        is_final = so_far >= so_far[:, -1:] - 1e-15
        is_final &= (so_far > 0) | (self.days == self.days[:, -1:])
        return flows._replace(run_out_probability=np.where(is_final, risk[:, None], np.minimum(so_far, risk[:, None])))

    def levels(self, options: Options) -> tuple[Floats, Floats]:
        """The chosen plan as a target level and a reorder point, for a position as of today."""
        plan = options.best
        buys = plan.quantity > 0
        target = self._as_of_today(np.where(buys, self.case.opening + plan.quantity, self._best_level(plan, ~buys)))
        return target, np.where(buys, target, np.minimum(self.parts.position, target))

    def level_were_demand(self, family: str, plan: Plan) -> Floats:
        """The target level of the plan's option, at its price, under another of the model's families."""
        return self._as_of_today(self._best_level(plan, True, family))

    def _best_level(self, plan: Plan, wanted: Bools | bool, family: str | None = None) -> Floats:
        """An order that is placed keeps its price break, or it would be called too large the night after."""
        case, buys = self.case, plan.quantity > 0
        order = np.where(buys, plan.quantity, self.parts.in_steps("on_order"))
        reached = np.max(case.breaks[0], axis=1, where=case.breaks[0] <= order[:, None], initial=-np.inf)
        level = case.target_level(plan.option, wanted, price=case.price(order), family=family)
        level = np.fmax(level, case.opening + reached - order * ~buys)
        return np.where(~buys & (reached > 0), np.minimum(level, case.opening), level)  # no more is had at that price

    def _as_of_today(self, level: Floats) -> Floats:
        case = self.case
        return np.maximum(np.where(case.ordered > 0, np.ceil(level + case.used_before - 1e-6), level), 0)

    def dates(self, plan: Plan) -> dict[str, np.ndarray]:
        """Of the order and, with a redesign, of its start and its first delivery."""
        calendar, redesigns = Calendar.of(self.parts), plan.option & REDESIGN > 0
        start = calendar.day_holding(np.nan_to_num(self.case.redesign_start(plan.ready)))
        days = {"redesign_start": start, "redesign_ready": self.pick(self.days, plan.ready)}
        dates = {name: np.where(redesigns, calendar.dates(each), np.datetime64("NaT")) for name, each in days.items()}
        return {"order_date": calendar.dates(self.pick(self.days, self.case.ordered)), **dates}

    def reasons(self, options: Options, flows: Flows) -> list[str]:
        """Clauses such as "the cheapest plan ... is to ...", for the chosen plans."""
        parts, plan, terms = self.parts, options.best, self.case.terms
        price, dates = self.case.price(plan.quantity), self.dates(plan)
        amounts = {
            "position": parts.position,
            "quantity": plan.quantity,
            **{name: _about(getattr(flows, name).sum(axis=1)) for name in ("repairs", "broker_units", "short_units")},
        }
        facts = parts.frame(
            **{name: parts.format_units(values) for name, values in amounts.items()},
            **{name: np.datetime_as_string(days) for name, days in dates.items()},
            option=plan.option,
            buys=plan.quantity > 0,
            price=np.where(price != terms.unit_cost, price / parts.step, np.nan),
            lots=np.where(plan.quantity > 0, parts.format_lots(), ""),
            floor=np.where(plan.option & BROKER, np.nan, terms.floor),
            fill_rate=np.where(np.isnan(parts.shortage_cost), parts.fill_rate, np.nan),
            meets=self.pick(options.meets_floor, plan.option),
            cost=self.pick(options.present_cost, plan.option),
            plain_cost=options.present_cost[:, 0],
            plain_meets=options.meets_floor[:, 0],
            plain_risk=options.run_out_probability[:, 0],
            falls_short=self.pick(options.shortage_probability, plan.option) > 0.5,
            is_closed=parts.is_closed,
            has_begun=terms.redesign_cost == 0,
        )
        return [_reason(row) for row in facts.itertuples()]

    def rescaled(self, factors: Floats) -> Self:
        """With the uncertain demand up to each time multiplied."""
        case = self.case
        changed = LastBuyCase(
            case.demand.scaled(factors), case.terms, case.position, lots=case.lots, breaks=PriceBreaks(*case.breaks)
        )
        return replace(self, case=changed, is_exact=np.zeros(len(self.parts), dtype=bool))

    @staticmethod
    def pick(values: np.ndarray, column: Ints) -> np.ndarray:
        return values[np.arange(column.size), column]


def _is_placed_today(parts: ItemArrays) -> Bools:
    buys_out = parts.items["method"].isin(methods_that(lambda method: method.buys_out)).to_numpy()
    return parts.is_last_chance | parts.is_blocked | buys_out


def _terms(parts: ItemArrays, order_month: Floats, service_level: Floats) -> LastBuyTerms:
    def given(name: str) -> Floats:
        return floats(parts.items[name])

    review_months = 12 / parts.clock.reviews_a_year
    return LastBuyTerms(
        parts.unit_cost,
        parts.order_cost,
        parts.holding_cost / review_months,
        parts.salvage_value,
        parts.shortage_cost,
        service_level,
        parts.service_floor,
        discount_rate=np.nan_to_num(given("discount_rate")),
        return_rate=np.nan_to_num(given("return_rate")),
        repair_yield=given("repair_yield"),
        repair_cost=given("repair_cost") * parts.step,
        repair_months=given("repair_days") / DAYS_A_MONTH,
        broker_price=given("broker_price") * parts.step,
        redesign_cost=given("redesign_cost"),
        redesign_months=given("redesign_months"),
        lead_months=parts.lead_time * review_months,
        order_month=order_month,
        shelf_months=(parts.expiry - parts.lead_time) * review_months,
    )


def _breaks(parts: ItemArrays) -> PriceBreaks:
    ladders = parts.price_breaks
    found = np.full((2, len(parts), max(map(len, ladders), default=0)), np.nan)
    for row, ladder in ladders.items():
        found[:, row, : len(ladder)] = ladder.T
    return PriceBreaks(np.round(found[0] / parts.step[:, None], 9), found[1] * parts.step[:, None])


def _about(steps: Floats) -> Floats:
    return np.where(steps < 10, steps.round(1), steps.round())


def _reason(row: Any) -> str:
    price = "" if np.isnan(row.price) else f" at the price break of {row.price:,.6g}"
    lots = f" (with {row.lots})" if row.lots else ""
    redesign = "finish the redesign" if row.has_begun else f"start a redesign on {row.redesign_start}"
    steps = [
        f"add {row.quantity}{price}{lots} to the position of {row.position}"
        if row.buys
        else f"make do with the position of {row.position}",
        f"repair about {row.repairs} returned units" * bool(row.option & REPAIR),
        f"buy about {row.broker_units} from a broker" * bool(row.option & BROKER),
        f"{redesign} that delivers from {row.redesign_ready}" * bool(row.option & REDESIGN),
        f"go short of about {row.short_units}" * row.falls_short,
    ]
    *first, last = filter(None, steps)
    plan = f"{', '.join(first)} and {last}" if first else last
    best = "the cheapest plan"
    if not np.isnan(row.floor):
        service = f"a service level of {percent_text(row.floor)}"
        if not np.isnan(row.fill_rate):
            service += f" (for a fill rate of {percent_text(row.fill_rate)})"
        best = f"the cheapest plan for {service}" if row.meets else f"no plan reaches {service}, but the nearest"
    alone = "the stock alone" if row.is_closed else "a buy alone"
    against = (
        f", where {alone} would cost {row.plain_cost:,.0f}"
        if row.plain_meets
        else f", where {alone} would run short with a chance of {percent_text(row.plain_risk)}"
    )
    return f"{best} is to {plan}, for a present cost of {row.cost:,.0f}{against * bool(row.option)}"
