"""When a closed part's stock will run out, and what to do about that by when."""

from typing import Any

import numpy as np
import pandas as pd

from runout.arrays import Floats, Ints, floats, ratio
from runout.models.last_buy import OPTIONS, Options
from runout.models.last_buy.plans import BROKER, REDESIGN, REPAIR
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.buyout import Buyout
from runout.stages.propose.supply import dates_after
from runout.stages.watch.tables import WATCH
from runout.warehouse.table import KEY

_NOTICE_DAYS = {"repair": 90, "redesign": 180, "broker": 365, "none": 730}
"""How long before `act_by` a part needs attention. It takes longest where a remedy has yet to be found."""
_WARNING_DAYS = 90
_NOTABLE_SURPLUS = 0.1  # of the position


def watch_batch(shard: Shard) -> BatchResults:
    parts = ItemArrays.of(shard.items, shard.settings.clock)
    results = BatchResults(parts)
    parts, demand = seen_as_echelons(parts, Demand.of(shard))
    tops = ~parts.is_supplied
    for buyout in Buyout.in_pieces(parts.take(tops), demand.take(tops)):
        rows = _outlook(buyout)
        rows["reason"] = [_reason(row) for row in _in_words(buyout.parts, rows).itertuples()]
        results.add(WATCH, rows.reindex(columns=list(WATCH.columns)[len(KEY) :]))
        due = (rows["redesign_in"] <= _WARNING_DAYS).to_numpy()
        results.warn(
            buyout.parts.take(due),
            "redesign_due",
            (
                f"{reason} Once the redesign has begun, give redesign_cost as 0 and redesign_months as what is left."
                for reason in rows["reason"][due]
            ),
        )
    return results


def _outlook(buyout: Buyout) -> pd.DataFrame:
    parts, options = buyout.parts, buyout.options()
    chosen, allowed = options.chosen, 1 - buyout.case.terms.service_level
    repairs, brokers, redesigns = (chosen & each > 0 for each in (REPAIR, BROKER, REDESIGN))
    unaided = buyout.flows(options, chosen & REPAIR)
    risk = unaided.run_out_probability[:, -1]
    at_risk = _day_of(buyout, unaided.run_out_probability, allowed)
    surplus = parts.in_steps("surplus")

    is_at_risk = ~np.isnan(at_risk)
    # A buy is sized to just meet its service level, so half of them drift a little past it.
    is_short = risk > np.minimum(2 * allowed, 0.5)
    is_spare = surplus > _NOTABLE_SURPLUS * np.abs(parts.position)
    cases = [redesigns | (brokers & is_at_risk), is_at_risk & is_short, is_spare]
    status = np.select(cases, ["remedy", "short", "surplus"], "covered")
    redesign_day = parts.clock.days_until(buyout.dates(options.best)["redesign_start"])
    asking_day = np.maximum(at_risk - floats(parts.items["lead_time_days"]), 0)
    asking_day[~np.isin(status, ("remedy", "short"))] = np.nan
    repair_day = np.where(repairs, _repair_day(buyout, options, allowed), np.nan)
    # A redesign that costs nothing more has begun, as have repairs whose day has passed.
    redesign_in = np.where(parts.items["redesign_cost"] > 0, redesign_day, np.nan)
    is_due = np.logical_or.reduce(
        [
            redesign_in <= _NOTICE_DAYS["redesign"],
            brokers & ~redesigns & (asking_day <= _NOTICE_DAYS["broker"]),
            (status == "short") & ((asking_day <= _NOTICE_DAYS["none"]) | (risk >= 0.5)),
            (repair_day > 0) & (repair_day <= _NOTICE_DAYS["repair"]),
            status == "surplus",
        ]
    )

    def dated(days: Floats) -> np.ndarray:
        return dates_after(parts.clock.as_of, np.floor(days))

    shortfall = unaided.short_units.sum(axis=1).round(6)
    repair_day = np.where(repair_day > 0, repair_day, np.nan)
    return parts.frame(
        status=status,
        position=parts.position,
        run_out_probability=risk,
        run_out_date=dated(_day_of(buyout, unaided.run_out_probability, np.full(len(parts), 0.5))),
        at_risk_date=dated(at_risk),
        shortfall=np.maximum(shortfall, 0),
        remedy=pd.array([OPTIONS[each] if each else None for each in chosen], dtype="str"),
        present_cost=buyout.pick(options.present_cost, chosen).round(6),
        act_by=dated(np.fmin(np.where(redesigns, redesign_in, asking_day), repair_day)),
        surplus=surplus,
        value=np.where(status == "surplus", surplus, np.maximum(shortfall, 0)) * parts.unit_cost,
        needs_attention=is_due,
        option=chosen,
        risk_left=buyout.pick(options.shortage_probability, chosen),
        redesign_in=redesign_in,
        redesign_start=dated(redesign_day),
        ask_by=dated(asking_day),
        repair_start=dated(repair_day),
    )


def _repair_day(buyout: Buyout, options: Options, allowed: Floats) -> Floats:
    """A turnaround before the stock alone is at risk."""
    nothing: Ints = np.zeros(len(buyout.parts), dtype=np.int64)
    at_risk = _day_of(buyout, buyout.flows(options, nothing).run_out_probability, allowed)
    return at_risk - floats(buyout.parts.items["repair_days"])


def _day_of(buyout: Buyout, risk: Floats, level: Floats) -> Floats:
    """Days from as_of until a rising risk passes `level`; NaN if it never does."""
    is_past = risk > level[:, None] + 1e-9
    after = is_past.argmax(axis=1)
    (low, high), (start, stop) = (
        (buyout.pick(values, np.maximum(after - 1, 0)), buyout.pick(values, after)) for values in (risk, buyout.days)
    )
    return np.where(is_past.any(axis=1), start + ratio(level - low, high - low) * (stop - start), np.nan)


def _in_words(parts: ItemArrays, rows: pd.DataFrame) -> pd.DataFrame:
    dates = {name: rows[name].dt.strftime("%Y-%m-%d").fillna("") for name in rows.select_dtypes("datetime")}
    return rows.assign(
        **dates,
        position=parts.format_units(rows["position"]),
        shortfall=parts.format_worth(floats(rows["shortfall"])),
        surplus=parts.format_worth(floats(rows["surplus"])),
        end=parts.format_date("end_date"),
        is_empty=parts.position <= 0,
    )


def _reason(row: Any) -> str:
    stock = f"The stock of {row.position}{', with repairs,' * bool(row.option & REPAIR)}"
    chance = percent_text(round(row.run_out_probability, 4) or 1e-9)
    if row.is_empty and row.run_out_date:
        outlook = f"No stock is left, and the part is needed until {row.end}."
    elif row.run_out_date:
        outlook = f"{stock} will run out around {row.run_out_date}, and the part is needed until {row.end}."
    elif row.status in ("remedy", "short"):
        outlook = f"{stock} has a {chance} chance of running out before the end on {row.end}."
    else:
        outlook = f"{stock} should last until the end on {row.end}; the chance that it does not is {chance}."
    is_main = row.ask_by and not row.option & REDESIGN
    broker = f"find a broker by {row.ask_by}" if is_main else "use a broker if need be"
    redesign = "finish the redesign" if np.isnan(row.redesign_in) else f"start the redesign by {row.redesign_start}"
    if row.option & REPAIR:
        outlook += " That counts on keeping every returned unit; those already waiting count only if they are on_order."
    steps = [
        f"start repairs by {row.repair_start}" * bool(row.repair_start),
        broker * bool(row.option & BROKER),
        redesign * bool(row.option & REDESIGN),
    ]
    todo = " and ".join(filter(None, steps))
    if row.status == "remedy":
        left = f", and a {percent_text(row.risk_left)} chance of running short" * (row.risk_left >= 0.0005)
        cost = f"The rest of the run then has a present cost of {row.present_cost:,.0f}{left}."
        return f"{outlook} The cheapest remedy is to {todo}. {cost}"
    missing = f" About {row.shortfall}, will be missing." * bool(row.run_out_date)
    advice = {
        "short": f"{missing} Find another source by {row.ask_by}.",
        "surplus": f" {row.surplus}, will probably never be used.",
    }
    return outlook + advice.get(row.status, "") + f" {todo.capitalize()}." * bool(todo)
