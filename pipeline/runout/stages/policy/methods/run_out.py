"""Method run_out: the (s,S) of least cost for every review from today to the last buy."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from runout.arrays import Bools, Floats, Ints, floats
from runout.models.distributions import Distribution
from runout.models.lattice import ragged, whole_periods
from runout.models.run_out import RunOutPolicy, RunOutTerms, run_out
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.buyout import is_weighed
from runout.stages.policy.ends import slips
from runout.stages.policy.method import Decision, PlanningBatch, Procedure, in_groups
from runout.stages.policy.run_end import costs_until, weighed_rows
from runout.stages.policy.tables import SPACING
from runout.stages.policy.windows import (
    average_review,
    flag_rounding,
    has_independent_reviews,
    increment,
    is_fractional,
)
from runout.warehouse.table import ITEM, KEY, day, table, units

_AUTO_POINTS_PER_SD = 8  # finer steps would be lost in the error of the forecast
_MOST_CONVOLVED_REVIEWS = 160

POLICY_SCHEDULE = table(
    "plan.policy_schedule",
    "One row a run_out item and review in which it can order.",
    (*KEY, "period_start"),
    [pa.Check(lambda rows: ~(rows["reorder_point"] >= rows["order_up_to"]), name="levels_in_order")],
    **ITEM,
    period_start=day("Day of the review"),
    reorder_point=units("An order is due at or below this position; NULL if none ever pays", None, nullable=True),
    order_up_to=units("Position that the order restores"),
    spacing=SPACING,
)


def reviews_left(parts: ItemArrays) -> Ints:
    """N: the reviews until the end, and at least one."""
    return np.maximum(np.ceil(np.nan_to_num(parts.end) - 1e-9), 1).astype(np.int64)


def chances_to_order(parts: ItemArrays) -> Floats:
    """How many reviews, today's included, can place an order that arrives within the run."""
    timely = reviews_left(parts) - whole_periods(parts.lead_time)
    return np.maximum(np.fmin(timely, np.floor(parts.reviews_until("last_order_date") + 1e-9) + 1), 0)


def _vet(batch: PlanningBatch) -> None:
    parts = batch.parts
    batch.results.refuse(
        parts.take(~parts.ends),
        "method_needs_end_date",
        "Method run_out needs an end_date. Give one, or choose another method.",
    )
    aiming = parts.take(parts.ends & parts.aims_at_fill_rate)
    batch.results.refuse(
        aiming,
        "method_has_no_fill_rate",
        (
            f"Method run_out weighs costs, and can't aim at the fill_rate of {percent_text(target)} (from {source}). "
            "Give the item a service_level or a backorder_cost in its place, or use the method auto."
            for target, source in zip(aiming.fill_rate, aiming.items["target_source"], strict=True)
        ),
    )
    free = parts.ends & (parts.unit_cost + parts.holding_cost <= parts.salvage_value)
    batch.results.refuse(
        parts.take(free),
        "unbounded_last_buy",
        "Salvage repays the price of a leftover and holding it is free, so no last buy would be too large. "
        "Lower salvage_rate, or give a holding_rate.",
    )
    batch.results.refuse(
        parts.take(parts.ends & ~free & (parts.holding_cost <= 0) & parts.items["backorder_cost"].isna().to_numpy()),
        "method_needs_backorder_cost",
        "Method run_out needs the cost of a backorder, and service_level implies none where holding is free. "
        "Give a backorder_cost, or a holding_rate above 0.",
    )


def _terms(parts: ItemArrays) -> RunOutTerms:
    # Without a shortage_cost, the one that makes service_level the critical ratio of a last buy.
    overage = parts.unit_cost + np.asarray(costs_until(parts, parts.items["end_date"].to_numpy()).leftover_cost)
    implied = np.maximum(overage, 0) * parts.own_service_level / (1 - parts.own_service_level)
    return RunOutTerms(
        parts.unit_cost,
        parts.order_cost,
        parts.holding_cost,
        parts.backorder_cost,
        np.where(np.isnan(parts.shortage_cost), implied, parts.shortage_cost),
        parts.salvage_value,
        parts.lead_time,
        last_order=chances_to_order(parts) - 1,
        periods=reviews_left(parts),
    )


def _decide(batch: PlanningBatch) -> Decision:
    parts, reviews = batch.parts, reviews_left(batch.parts)
    batch.results.warn(
        parts.take(slips(parts)),
        "slipping_end_ignored",
        "Method run_out plans to end_date, and does not weigh end_date_earliest and end_date_latest. "
        "The method auto does.",
    )
    batch.results.warn(
        parts.take(weighed_rows(batch.run_end)),
        "last_buy_options_ignored",
        "Method run_out sizes its own last buy, without discounting, price breaks, repair, a broker or a redesign. "
        "The method auto weighs those.",
    )
    convolved = has_independent_reviews(batch) & (reviews <= _MOST_CONVOLVED_REVIEWS)
    item, review = ragged(reviews * convolved)
    convolved[item[is_fractional(batch.demand.take(item).total(review, review + 1).firm)]] = False
    return in_groups(batch, convolved + 2 * (batch.demand.family == "auto"), _decide_alike)


def _decide_alike(batch: PlanningBatch, kind: int) -> Decision:
    parts, demand, terms = batch.parts, batch.demand, _terms(batch.parts)
    reviews, lead_time, chances = reviews_left(parts), whole_periods(parts.lead_time), chances_to_order(parts)

    def windows(rows: Ints, start: Ints, stop: Ints) -> Distribution:
        awaits_order = (stop - start == lead_time[rows] + 1) & (start < chances[rows] - 1)
        return demand.take(rows).over(start, stop, parts.lead_time_sd[rows] * awaits_order)

    item, review = ragged(reviews)
    each = increment(demand.take(item), review, review + 1)
    if kind == 1:
        flag_rounding(batch, average_review(demand, reviews))
        policy = run_out(each, terms, parts.position)
    else:
        policy = run_out(
            each, terms, parts.position, windows=windows, points_per_sd=_AUTO_POINTS_PER_SD if kind else 64
        )

    reorder_point, up_to = policy.today(policy.reorder_point, -np.inf), policy.today(policy.order_up_to, 0)
    quantity = policy.order_quantity(parts.position)
    covered = np.where(
        chances == 1, up_to - batch.at_end("demand_mean"), reorder_point + 1 - demand.mean_until(floats(lead_time + 1))
    )
    return Decision(
        reorder_point=reorder_point,
        order_up_to=up_to,
        quantity=quantity,
        safety_stock=np.maximum(covered, 0),
        expected_cost=policy.expected_cost,
        reason=_reasons(batch, reorder_point, up_to, quantity),
        rows=[(POLICY_SCHEDULE, _schedule(parts, policy))],
        ceiling=np.maximum(batch.at_end("ceiling"), up_to),
    )


def _schedule(parts: ItemArrays, policy: RunOutPolicy) -> pd.DataFrame:
    days = parts.clock.date_after(np.arange(policy.period.max(initial=0) + 1)).astype("datetime64[s]")
    columns = {
        "period_start": days[policy.period],
        "reorder_point": np.where(np.isinf(policy.reorder_point), np.nan, policy.reorder_point),
        "order_up_to": policy.order_up_to,
        "spacing": policy.spacing[policy.item],
    }
    return pd.DataFrame(columns, index=parts.items.index[policy.item])


def _reasons(batch: PlanningBatch, reorder_point: Floats, up_to: Floats, quantity: Floats) -> list[str]:
    parts, review = batch.parts, batch.parts.clock.review
    facts = (parts.position, np.where(np.isinf(reorder_point), 0, reorder_point), up_to)
    outlook = (batch.at_end("demand_mean"), batch.at_end("demand_sd"))
    return [
        f"{mean} units (sd {sd}) will be used before the end on {end}, and "
        + (
            f"no order that is taken would arrive by the start of the last {review}, so position {position} must do"
            if not chances
            else f"a shortage costs too little to pay for an order at position {position}"
            if never
            else f"position {position} is {'at or below' if due else 'above'} today's reorder point {low} in the "
            f"cheapest plan for the {f'{chances:.0f} chances' if chances > 1 else 'one chance'} left to order"
            + (f", which orders up to {high}" if due else "")
        )
        for position, low, high, mean, sd, end, chances, never, due in zip(
            *map(parts.format_units, (*facts, *outlook)),
            parts.format_date("end_date"),
            chances_to_order(parts).tolist(),
            np.isinf(reorder_point).tolist(),
            (quantity > 0).tolist(),
            strict=True,
        )
    ]


def _suits(parts: ItemArrays) -> Bools:
    """Where all costs are known, it is cheaper than Silver (docs/methods.md), unless it would miss something."""
    priced = (parts.shortage_cost > 0) & (parts.holding_cost > 0) & (parts.backorder_cost > 0)
    unmodelled = slips(parts) | (parts.shelf_life < parts.end) | parts.items["schedule_until"].notna().to_numpy()
    unmodelled |= parts.aims_at_fill_rate
    return parts.ends & priced & (chances_to_order(parts) > 1) & ~unmodelled & ~is_weighed(parts)


PROCEDURE = Procedure(_decide, (POLICY_SCHEDULE,), _vet, _suits, schedule=POLICY_SCHEDULE)
