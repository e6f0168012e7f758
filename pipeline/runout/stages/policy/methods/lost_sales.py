"""Method lost_sales: order on the stock projected for the order's arrival, where unmet demand does not wait."""

import numpy as np

from runout.arrays import Bools, Floats, ratio
from runout.models.distributions.composed import shift
from runout.models.lost_sales import LostSales, LostSalesLevels, LostSalesOrder
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.lost_demand import lost_sales_of, pipeline_of
from runout.stages.policy.method import Decision, Exposure, PlanningBatch, Procedure
from runout.stages.policy.methods.vetting import need_holding_cost
from runout.warehouse.table import ITEM, KEY, table, units

_FAR_MORE = 5

LOST_SALES = table(
    "plan.lost_sales",
    "One row an item that the method lost_sales plans. Figures are means, and from before the rules.",
    KEY,
    **ITEM,
    lead_time_demand=units("Demand before today's order could arrive"),
    lost_before_arrival=units("The part of it that will be lost, which no order makes up for"),
    stock_on_arrival=units("Stock that the order would find; below zero is owed", None),
    review_demand=units("Demand in the review after it arrives"),
    review_sd=units("Its standard deviation"),
    lost_without_order=units("What that review would lose without an order"),
    lost_with_order=units("What it would lose with the method's order"),
    largest_order=units("The order if nothing were in stock or on order"),
    method_quantity=units("The method's order"),
    order_quantity=units("Today's order"),
)


def _vet(batch: PlanningBatch) -> None:
    batch.results.refuse(
        batch.parts.take(~batch.parts.loses_sales),
        "method_needs_lost_sale_cost",
        "Method lost_sales needs a lost_sale_cost. Give one, or choose another method.",
    )
    need_holding_cost(batch.take(batch.parts.loses_sales), "lost_sales")


def _decide(batch: PlanningBatch) -> Decision:
    parts, model = batch.parts, lost_sales_of(batch.parts, batch.demand)
    order, levels = model.order(pipeline_of(parts, batch.demand)), model.levels
    quantity, need = order.quantity, order.need
    _flag_what_may_wait(batch, order)
    _flag_given_up(batch, model, order, levels)
    rows = parts.frame(
        lead_time_demand=model.before_arrival,
        lost_before_arrival=order.lost_before,
        stock_on_arrival=order.stock_on_arrival,
        review_demand=model.review.mean,
        review_sd=model.review.sd,
        lost_without_order=np.minimum(need.shortfall(0), model.review.mean),
        lost_with_order=np.minimum(need.shortfall(quantity), model.review.mean),
        largest_order=levels.from_empty,
        method_quantity=quantity,
    ).round(6)
    return Decision(
        reorder_point=levels.reorder_point,
        order_up_to=levels.order_up_to,
        quantity=quantity,
        safety_stock=np.maximum(levels.reorder_point + 1 - model.before_arrival - model.review.mean, 0),
        expected_cost=_expected_cost(parts, model, order),
        reason=_reasons(parts, model, order, levels),
        rows=[(LOST_SALES, rows)],
        exposure=Exposure(parts.items.index, shift(need, parts.position), order.lost_before),
    )


def _levels(batch: PlanningBatch) -> tuple[Floats, Floats]:
    return lost_sales_of(batch.parts, batch.demand).levels[:2]


def _flag_what_may_wait(batch: PlanningBatch, order: LostSalesOrder) -> None:
    parts, on_hand = batch.parts, batch.parts.in_steps("on_hand")
    owing = parts.take(on_hand < 0)
    batch.results.warn(
        owing,
        "backlog_despite_lost_sales",
        (
            f"The item has a lost_sale_cost, but a stock below zero. The {units} are taken to be owed, and are ordered "
            "on top. If nobody waits for them, correct the stock."
            for units in owing.format_units(-on_hand[on_hand < 0])
        ),
    )
    unmet = np.minimum(batch.demand.total(0, parts.lead_time).firm, order.lost_before)
    exposed = parts.take(unmet >= 0.5)
    batch.results.warn(
        exposed,
        "firm_orders_taken_as_lost",
        (
            f"Up to {units} scheduled units are due before an order could arrive, and stock won't cover them. As the "
            "item has a lost_sale_cost, they are not ordered. If they will wait, give them a date that can be met."
            for units in exposed.format_units(np.round(unmet[unmet >= 0.5] + 1e-6))
        ),
    )


def _flag_given_up(batch: PlanningBatch, model: LostSales, order: LostSalesOrder, levels: LostSalesLevels) -> None:
    """Only once the stock is running out, and for an item that sells at least a unit a year."""
    parts = batch.parts
    year = batch.demand.total(parts.lead_time, parts.lead_time + parts.clock.reviews_a_year).mean
    rows = (levels.from_empty == 0) & (order.need.shortfall(0) > model.review.mean / 2) & (model.review.mean > 0)
    rows &= (
        (year >= 1) & ~_has_yet_to_sell(model) & ~parts.is_blocked & ~parts.ends & ~(parts.in_steps("min_stock") > 0)
    )
    batch.results.warn(
        parts.take(rows),
        "sales_left_to_be_lost",
        (
            f"The item is running out and is not ordered, as its sales of about {units} a year are worth less than "
            "ordering and holding it. Check lost_sale_cost and order_cost, or give it a min_stock or a service_level."
            for units in parts.take(rows).format_units(year[rows])
        ),
    )


def _has_yet_to_sell(model: LostSales) -> Bools:
    """Before a start or a season, one review's sales say nothing of whether the item is worth stocking."""
    return np.diff(model.after_arrival, axis=1).max(axis=1) > _FAR_MORE * model.review.mean


def _expected_cost(parts: ItemArrays, model: LostSales, order: LostSalesOrder) -> Floats:
    """Of the review in which today's order would arrive, with that review's share of an order's cost."""
    need, quantity = order.need, order.quantity
    ordering = parts.order_cost * np.minimum(ratio(model.review.mean, order.lot), 1)
    return ordering + parts.holding_cost * need.leftover(quantity) + parts.lost_sale_cost * need.shortfall(quantity)


def _reasons(parts: ItemArrays, model: LostSales, order: LostSalesOrder, levels: LostSalesLevels) -> list[str]:
    review, quantity, need = parts.clock.review, order.quantity, order.need
    is_owed = order.stock_on_arrival < 0
    verdicts = np.select(
        [
            (quantity > 0) & is_owed & (levels.from_empty == 0),
            (quantity > 0) & (order.floor > 0) & ~is_owed & (order.floor >= quantity),
            (quantity > 0) & (quantity > model.review.mean + 3 * need.sd + 1),
            quantity > 0,
            (levels.from_empty == 0) & (model.review.mean > 0) & ~_has_yet_to_sell(model),
        ],
        [
            "only what is owed is worth buying",
            "the item's own service target calls for this order",
            f"this lot costs least over the {review}s that it lasts",
            "this order best weighs lost sales against holding",
            "the sales that any order would save are worth less than it costs to place and hold",
        ],
        "waiting costs less than an order",
    )
    figures = (np.abs(order.stock_on_arrival), order.lost_before, model.review.mean)
    return [
        f"an order placed today would find about {stock} {'owed' if owed else 'in stock'}"
        + (f", after about {lost} are lost" if is_lost else "")
        + f"; {use} will be wanted in the {review} after that, and {verdict}. "
        f"The chance of losing a sale in that {review} is {percent_text(risk)}"
        for stock, lost, use, owed, is_lost, verdict, risk in zip(
            *map(parts.format_units, figures),
            is_owed.tolist(),
            (order.lost_before >= 0.05).tolist(),
            verdicts.tolist(),
            np.maximum(1 - need.cdf(quantity + 1e-6), 1e-9 * (need.sd > 0)).round(9).tolist(),
            strict=True,
        )
    ]


PROCEDURE = Procedure(_decide, (LOST_SALES,), _vet, suits=lambda parts: parts.loses_sales, levels=_levels)
