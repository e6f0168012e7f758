"""The numbers behind an item's charts, from the same distributions as its order."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats, round_up
from runout.desk.horizon import last_day
from runout.models.last_buy import OPTIONS
from runout.periods import as_days
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.shard import Shard
from runout.stages.policy.buyout import Buyout, is_weighed
from runout.stages.policy.run_end import RunEnd

Key = tuple[str, str]
Chart = dict[str, Any]

_FAN = (0.05, 0.25, 0.75, 0.95)
_FAN_POINTS = 30
_STOCK_POINTS = 16
_CURVE_POINTS = 31


def charts_of(wanted: Mapping[Key, float], shard: Shard) -> dict[Key, Chart]:
    """`wanted` has the last buy that each item's chart marks."""
    names = {item for item, _ in wanted}
    rows = np.flatnonzero(shard.items["item"].isin(names))
    charts: dict[Key, Chart] = {}
    for batch in shard.take(rows).batches() if rows.size else ():
        parts = ItemArrays.of(batch.items, batch.settings.clock)
        parts, demand = seen_as_echelons(parts, Demand.of(batch))
        keys = list(zip(parts.items["item"], parts.items["site"], strict=True))
        chosen = np.array([key in wanted for key in keys])
        parts, demand = parts.take(chosen), demand.take(chosen)
        if len(parts):
            marked = floats([wanted[keys[row]] for row in parts.items.index]) / parts.step
            weighed = is_weighed(parts)
            plain = parts.ends & ~weighed
            curves = _curves(parts.take(plain), demand.take(plain), marked[plain])
            for buyout in Buyout.in_pieces(parts.take(weighed), demand.take(weighed)):
                curves |= _option_curves(buyout, marked[parts.items.index.get_indexer(buyout.parts.items.index)])
            # plan.projection stops at the horizon. Beyond it, stock that nothing will add to is the buy less the use.
            outlasts = plain & parts.is_last_chance & parts.items[["replaced_by", "supplied_by"]].isna().all(axis=1)
            outlasts = (
                outlasts & (as_days(parts.items["end_date"]) > as_days(last_day(batch.settings)) + 1)
            ).to_numpy()
            uses = _use(parts.take(outlasts), demand.take(outlasts))
            for row, fan in zip(parts.items.index, _fans(parts, demand), strict=True):
                charts[keys[row]] = {"fan": fan, "use": uses.get(row), "curve": curves.get(row)}
    return charts


def _fans(parts: ItemArrays, demand: Demand) -> list[Chart]:
    """Whole periods from the one that holds as_of: for a year, or to the end."""
    last = np.ceil(np.where(parts.ends, np.maximum(demand.ends, 1), parts.clock.periods_a_year))
    last = np.minimum(last, demand.timeline.periods - 1)
    index = np.round(np.linspace(0, last, _FAN_POINTS, axis=1)).astype(np.int64)
    each = demand.take(np.repeat(np.arange(len(parts)), _FAN_POINTS))
    use = each.distribution(each.in_periods(index.ravel()))
    # What is left of this period is scaled to the whole of it, to stand beside the others.
    scale = parts.step[:, None] / np.where(index == 0, 1 - parts.clock.now, 1)
    lines = [np.maximum(line, 0).reshape(index.shape) * scale for line in (use.mean, *map(use.quantile, _FAN))]
    fans = []
    for row, periods in enumerate(index):
        periods, distinct = np.unique(periods, return_index=True)
        mean, *bands = (shortened(line[row, distinct]) for line in lines)
        fans.append({"period": periods.tolist(), "mean": mean, "bands": bands})
    return fans


def _use(parts: ItemArrays, demand: Demand) -> dict[int, Chart]:
    """Cumulative use to the end of the run, with its 5% and 95% points."""
    if not len(parts):
        return {}
    clock = parts.clock
    times = np.linspace(0, np.maximum(parts.end, parts.lead_time + 1), _STOCK_POINTS, axis=1)
    use = demand.take(np.repeat(np.arange(len(parts)), _STOCK_POINTS)).over(0, times.ravel())
    days = (clock.date_after(times) - as_days(clock.as_of)).astype(np.int64)
    mean, low, high = (
        np.maximum(line, 0).reshape(times.shape) * parts.step[:, None]
        for line in (use.mean, use.quantile(0.05), use.quantile(0.95))
    )
    below = floats(parts.items["downstream"]) * parts.step
    return {
        row: {"day": days[place].tolist(), "downstream": below[place]}
        | {name: shortened(line[place]) for name, line in {"mean": mean, "low": low, "high": high}.items()}
        for place, row in enumerate(parts.items.index)
    }


def _curves(parts: ItemArrays, demand: Demand, marked: Floats) -> dict[int, Chart]:
    """Expected cost and risk of last buys from well below the best to well above it, and of the marked one."""
    if not len(parts):
        return {}
    run = RunEnd.of(parts, demand)
    quantities = _around(parts, np.maximum(run.level() - parts.position, 0), run.demand.sd, marked)
    outcomes = [run.outcome(quantity) for quantity in quantities]
    cost, risk = (np.array([getattr(o, name) for o in outcomes]) for name in ("expected_cost", "shortage_probability"))
    return _as_curves(parts, quantities, cost, risk)


def _option_curves(buyout: Buyout, marked: Floats) -> dict[int, Chart]:
    """The same in present values, for the chosen option."""
    best = buyout.options().best
    quantities = _around(buyout.parts, best.quantity, buyout.total.sd, marked)
    found = [buyout.options(quantity, best.option) for quantity in quantities]
    cost, short, of_broker = (
        np.array([buyout.pick(getattr(each, name), best.option) for each in found])
        for name in ("present_cost", "shortage_probability", "broker_risk")
    )
    risk = np.where(np.isnan(of_broker), short, of_broker)
    curves = _as_curves(buyout.parts, quantities, cost, risk).items()
    return {row: curve | {"option": OPTIONS[option]} for (row, curve), option in zip(curves, best.option, strict=True)}


def _around(parts: ItemArrays, best: Floats, sd: Floats, marked: Floats) -> Floats:
    reach = np.maximum(2.5 * sd, np.maximum(0.15 * best, 5))
    most = np.maximum(best, parts.lots.at_least(best)) + reach
    spread = np.linspace(np.minimum(np.maximum(best - reach, 0), marked), np.maximum(most, marked), _CURVE_POINTS)
    return np.vstack([round_up(spread), marked])


def _as_curves(parts: ItemArrays, quantities: Floats, cost: Floats, risk: Floats) -> dict[int, Chart]:
    curves = {}
    for place, row in enumerate(parts.items.index):
        units, distinct = np.unique(quantities[:, place], return_index=True)
        curves[row] = {
            "quantity": shortened(units * parts.step[place], 9),
            "cost": shortened(cost[distinct, place], 6),
            "risk": shortened(np.round(risk[distinct, place], 4)),
            "priced": bool(pd.notna(parts.shortage_cost[place])),
        }
    return curves


def shortened(values: Floats, digits: int = 4) -> list[float]:
    """Few digits keep the page small."""
    rounded = (float(f"{value:.{digits}g}") for value in values.tolist())
    return [int(value) if value.is_integer() else value for value in rounded]
