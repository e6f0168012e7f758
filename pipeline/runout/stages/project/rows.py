"""The rows of plan.planned_orders and plan.projection."""

import numpy as np
import pandas as pd
import pyarrow as pa

from runout.arrays import Floats, Ints, floats, ratio
from runout.models.projection import Course, Tallies, expected, on_mean_path
from runout.stages.project.course import Start


def project(start: Start) -> tuple[pa.Table, pa.Table, pa.Table]:
    """Planned orders, later moves, and the projection."""
    course = start.course()
    mean = on_mean_path(course)
    return (
        _planned_orders(start, mean),
        _later_moves(start, mean.moves),
        _projection(start, course, mean, expected(course)),
    )


def parent_orders(start: Start) -> pa.Table:
    """The rows of staging.parent_orders."""
    ordered = on_mean_path(start.course()).ordered
    rows, reviews = np.nonzero(ordered)
    quantity, dates = ordered[rows, reviews] * start.parts.step[rows], start.horizon.review_dates[reviews]
    return _table(start.items[["item", "site"]], rows, review=reviews, order_date=dates, quantity=quantity)


def _planned_orders(start: Start, mean: Tallies) -> pa.Table:
    parts, items = start.parts, start.items
    rows, reviews = np.nonzero(mean.ordered)
    dates = start.terms.order_dates(rows, reviews)
    return _table(
        items[["item", "site", "ordered_from", "order_type"]].rename(columns={"ordered_from": "supplier"}),
        rows,
        order_date=dates,
        arrival_date=start.lead_time_after(rows, dates),
        quantity=_tidy(mean.ordered[rows, reviews] * parts.step[rows]),
        value=_values(start, mean.ordered)[rows, reviews],
        is_last_buy=np.where(reviews == 0, items["is_last_buy"].to_numpy(bool)[rows], reviews == start.last_buy[rows]),
    )


def _later_moves(start: Start, moves: np.ndarray) -> pa.Table:
    parts, rows = start.parts, moves["row"]
    return _table(
        start.items[["item", "site"]],
        rows,
        order_date=start.horizon.review_dates[moves["review"]],
        arrival_date=start.arrival_dates(rows, moves["review"] + moves["delay"]),
        quantity=_tidy(moves["quantity"] * parts.step[rows]),
        value=moves["quantity"] * parts.unit_cost[rows],
        supplier=start.items["site"].iloc[moves["giver"]].to_numpy(dtype=object),
        order_type=np.full(rows.size, "transfer"),
        is_last_buy=np.zeros(rows.size, dtype=bool),
    )


def _projection(start: Start, course: Course, mean: Tallies, spread: Tallies) -> pa.Table:
    parts, horizon = start.parts, start.horizon
    units = {
        "opening_stock": np.column_stack([course.sites["on_hand"], mean.closing[:, :-1]]),
        **{name: getattr(mean, name) for name in ("receipts", "planned_receipts", "shipments")},
        "demand": np.maximum(mean.demand - mean.lost, 0),
        "lost_demand": mean.lost,
        "closing_stock": mean.closing,
    }
    spend = np.zeros(mean.closing.shape)
    bought = _values(start, mean.ordered) * (start.items["order_type"] == "purchase").to_numpy()[:, None]
    rows, reviews = np.nonzero(bought)
    np.add.at(spend, (rows, parts.clock.period_index(start.terms.order_dates(rows, reviews))), bought[rows, reviews])
    on_hand = np.maximum(spread.closing + spread.backlog, 0)
    columns = {name: _tidy(steps * parts.step[:, None]) for name, steps in units.items()} | {
        "spend": spend,
        "stock_value": _tidy(on_hand) * parts.unit_cost[:, None],
        "fill_rate": _tidy(np.clip(ratio(spread.served, spread.wanted * (spread.wanted > 1e-9), np.nan), 0, 1)),
        "expected_cost": _costs(start, course, spread, on_hand),
    }
    return _table(
        start.items[["item", "site"]],
        np.repeat(np.arange(len(parts)), horizon.periods),
        period_start=np.tile(horizon.period_starts, len(parts)),
        **{name: values.ravel() for name, values in columns.items()},
    )


def _costs(start: Start, course: Course, spread: Tallies, on_hand: Floats) -> Floats:
    """Stock and backlog are charged as they stand at the period's end. What is owed when the run ends is short."""
    parts, clock = start.parts, start.parts.clock
    edges = np.maximum(np.arange(start.horizon.periods + 1), clock.now)
    reviews = np.diff(edges) * clock.reviews_a_year / clock.periods_a_year
    end = course.sites["ends"][:, None]
    runs, ends_here = edges[:-1] < end, (edges[:-1] < end) & (end <= edges[1:])
    owing = parts.backorder_cost[:, None] * reviews * runs + np.nan_to_num(parts.shortage_cost)[:, None] * ends_here
    holding = parts.holding_cost[:, None] * reviews * _tidy(on_hand)
    broker = (np.nan_to_num(floats(start.items["broker_price"])) * parts.step)[:, None] * spread.brokered
    lost = np.nan_to_num(parts.lost_sale_cost)[:, None] * spread.lost
    return holding + parts.order_cost[:, None] * spread.orders + owing * _tidy(spread.backlog) + broker + lost


def _values(start: Start, ordered: Floats) -> Floats:
    """Items by reviews. Today's value is that of plan.orders, to the last digit."""
    values, today = start.terms.values(ordered), floats(start.items["first_value"])
    values[:, 0] = np.where(today > 0, today, values[:, 0])
    return values


def _tidy(values: Floats) -> Floats:
    """Keeps 3 steps of 0.1 from being published as 0.30000000000000004."""
    return np.round(values, 9) + 0.0


def _table(texts: pd.DataFrame, rows: Ints, **columns: np.ndarray) -> pa.Table:
    """Arrow repeats text far faster than a frame does. NaN becomes NULL."""
    repeated = {name: pa.array(texts[name], pa.large_string(), from_pandas=True).take(rows) for name in texts}
    return pa.table(repeated | {name: pa.array(values, from_pandas=True) for name, values in columns.items()})
