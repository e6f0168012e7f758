"""Warnings about last buys and risks that are legal, but that a planner should look at before signing."""

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio, round_up
from runout.methods import methods_that
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.ends import level_for
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.risks import Risks

_LIKELY = 0.5
_NOTABLE_RISK = 0.005  # beyond what a service level allows
_COSTS_DECIDE = ("end_of_run", "min_service_level", "min_stock", "lots")  # rules that leave a cost-based buy in force


def flag_last_buys(batch: PlanningBatch, policies: pd.DataFrame) -> None:
    parts, results = batch.parts, batch.results
    is_last_buy, ordered = policies["is_last_buy"].to_numpy(), floats(policies["order_quantity"]) > 0
    _flag_long_reach(batch.take(is_last_buy & ordered))

    at_risk = batch.at_end("shortage_probability") > 1 - parts.service_level
    _flag_fill_rates(batch, policies)
    _flag_lateness(batch, ordered, at_risk)

    short = batch.take(parts.is_closed & at_risk)
    results.warn(
        short.parts,
        "short_after_last_order",
        (
            f"The supplier took its last order on {closed}, and the chance of running short is {percent_text(chance)}: "
            f"about {units} units will be missing. Find another source or a successor."
            for closed, chance, units in zip(
                short.parts.format_date("last_order_date"),
                short.at_end("shortage_probability"),
                short.parts.format_units(np.ceil(short.at_end("expected_shortfall") - 1e-9)),
                strict=True,
            )
        ),
    )
    results.warn(
        parts.take(parts.items["last_order_date"].notna().to_numpy() & ~parts.is_replaced & ~parts.ends),
        "last_order_without_end",
        "The item has a last_order_date but no end_date, so no last buy can be sized and it will run out. "
        "Give the end_date until which it must be supplied.",
    )
    was_cut = (policies["rule"] == "shelf_life").to_numpy()
    _flag_expiry(batch.take(is_last_buy & (was_cut | (ordered & at_risk & (parts.expiry < parts.end)))))


def flag_risks(batch: PlanningBatch, policies: pd.DataFrame, risks: Risks) -> None:
    """Where the real order gives less than the planner asked for."""
    parts, chance, level = batch.parts, risks.chance, risks.level

    def warn(rows: Bools, code: str, service: Floats, wording: str) -> None:
        if not rows.any():
            return
        chosen = parts.take(rows)
        lacking = np.maximum(round_up(level_for(risks.use.take(rows), service[rows]) - level[rows]), 0)
        gaps = (
            f" That level takes {units} more, worth {value:,.0f}." if steps else ""
            for steps, units, value in zip(
                lacking, chosen.format_units(lacking), lacking * chosen.unit_cost, strict=True
            )
        )
        facts = zip(chance[rows], service[rows], risks.spans(rows), gaps, _deciding_cost(chosen), strict=True)
        messages = (
            wording.format(chance=percent_text(risk), service=percent_text(wanted), span=span, gap=gap, cost=cost)
            for risk, wanted, span, gap, cost in facts
        )
        batch.results.warn(chosen, code, messages)

    # An item that waits for its review has its floor until then.
    waits = (policies["rule"] == "review").to_numpy()
    warn(
        (chance > 1 - parts.service_floor + 1e-6) & ~waits & ~parts.is_replaced,
        "service_floor_missed",
        parts.service_floor,
        "The chance of running short {span} is {chance}, which misses the min_service_level of {service}.{gap} "
        "The item's reason says what holds the order back. Lift that, or find another source.",
    )
    warn(
        parts.is_blocked & (chance > 1 - parts.service_level) & ~parts.is_replaced & ~parts.is_closed,
        "blocked_item_runs_short",
        parts.service_level,
        "The item is blocked, and the chance of running short {span} is {chance}, against a service level of "
        "{service}.{gap} Lift the block, or name a successor or an end_date.",
    )
    is_bare = parts.items["in_tree"].to_numpy(dtype=bool) & (floats(parts.items["own"]) <= 0)
    is_unwanted = ((policies["method_quantity"] == 0) & policies["rule"].isna() & ~policies["is_last_buy"]).to_numpy()
    warn(
        is_bare & is_unwanted & (chance > np.maximum(_LIKELY, 1 - parts.service_level)) & ~parts.is_replaced,
        "bare_site_waits",
        parts.service_level,
        "The site has nothing in stock or on order, and orders nothing, because a lot lasts so long that a shortage at "
        "its end still leaves {service} of reviews without one. The chance of running short {span} is {chance}.{gap} "
        "Give it a min_service_level to be that sure of each order.",
    )
    weighs = np.isin(policies["method"], methods_that(lambda method: method.buys_out or method.sizes_last_buy))
    weighs |= policies["is_last_buy"].to_numpy() & (parts.items["stage"] > 1).to_numpy()
    stands = (policies["rule"].isna() | policies["rule"].isin(_COSTS_DECIDE)).to_numpy() & ~parts.is_too_late
    stated = np.where(parts.items["has_own_service_level"], floats(parts.items["service_level"]), np.nan)
    warn(
        weighs & stands & ~np.isnan(parts.shortage_cost) & (chance > 1 - stated + _NOTABLE_RISK),
        "shortage_cost_below_service_level",
        np.clip(stated, 1e-6, 1 - 1e-9),
        "Costs decide this order, and leave a {chance} chance of running short {span}, although the item's "
        "service_level is {service}.{gap} Give that as min_service_level, raise {cost}, or empty either.",
    )


def _deciding_cost(parts: ItemArrays) -> list[str]:
    return np.where(parts.loses_sales, "lost_sale_cost", "shortage_cost").tolist()


def _flag_fill_rates(batch: PlanningBatch, policies: pd.DataFrame) -> None:
    """A fill rate allows a share of all the run's demand to go unmet, and all of that share falls at its end."""
    parts, chance = batch.parts, batch.at_end("shortage_probability")
    stands = (policies["is_last_buy"] & (policies["rule"].isna() | policies["rule"].isin(_COSTS_DECIDE))).to_numpy()
    stands = stands & ~np.isnan(parts.fill_rate) & ~parts.is_too_late & ~(parts.expiry < parts.end)
    if not stands.any():
        return
    short, is_priced = batch.at_end("expected_shortfall"), ~np.isnan(parts.shortage_cost)
    filled = 1 - ratio(short, batch.at_end("demand_mean"))
    is_own = parts.items["target_source"].isin(("items", "override")).to_numpy()
    for rows, code, wording in (
        (
            stands & ~is_priced & (chance > _LIKELY) & (short >= 1),
            "fill_rate_runs_out",
            "A fill_rate of {target} lets the last buy run out before the end, with a chance of {chance}. About "
            "{short}, will be missing. If it has to last, give the item a service_level or a min_service_level.",
        ),
        (
            stands & is_priced & is_own & (filled < parts.fill_rate - _NOTABLE_RISK),
            "shortage_cost_below_fill_rate",
            "Costs decide this last buy, which serves {filled} of demand, although the item's fill_rate is {target}. "
            "Raise {cost}, or empty either.",
        ),
    ):
        chosen = parts.take(rows)
        shares = (map(percent_text, values[rows]) for values in (parts.fill_rate, chance, filled))
        facts = zip(*shares, chosen.format_worth(short[rows]), _deciding_cost(chosen), strict=True)
        messages = (
            wording.format(target=target, chance=risk, filled=share, short=units, cost=cost)
            for target, risk, share, units, cost in facts
        )
        batch.results.warn(chosen, code, messages)


def _flag_expiry(batch: PlanningBatch) -> None:
    if not len(batch.parts):
        return
    parts, demand = batch.parts, batch.demand
    batch.results.warn(
        parts,
        "last_buy_outlasts_shelf_life",
        (
            f"The last buy does not keep until the end, so it can't cover the run. About {later}, will be needed "
            "after it expires. Agree later deliveries with the supplier."
            for later in parts.format_worth(demand.remaining().mean - demand.total(0, parts.expiry).mean)
        ),
    )


def _flag_lateness(batch: PlanningBatch, ordered: Bools, at_risk: Bools) -> None:
    parts = batch.parts
    late = parts.days_until("arrival_date") > parts.days_until("end_date_latest")
    too_late = parts.is_too_late & at_risk & ~parts.is_closed & ~parts.is_blocked & ~ordered
    for rows, code, outcome in (
        (late & ordered, "order_after_end", "Ask for an earlier delivery, or hold it if late parts are of no use."),
        (too_late, "short_before_end", "About {}, will be missing, and only a quicker source can prevent it."),
    ):
        chosen = parts.take(rows)
        missing = chosen.format_worth(batch.at_end("expected_shortfall")[rows])
        facts = zip(chosen.format_date("arrival_date"), chosen.format_date("end_date_latest"), missing, strict=True)
        messages = (
            f"An order placed today arrives on {arrival}, after the end on {end}. {outcome.format(units)}"
            for arrival, end, units in facts
        )
        batch.results.warn(chosen, code, messages)


def _flag_long_reach(batch: PlanningBatch) -> None:
    clock, demand = batch.parts.clock, batch.demand
    back = demand.timeline.shard.models["history_periods"].to_numpy()[demand.rows]
    ahead = np.ceil(demand.ends - clock.now - 1e-9)
    assumed = demand.remaining().from_history
    far = (assumed > 0) & (ahead > back)
    chosen = batch.parts.take(far)
    batch.results.warn(
        chosen,
        "last_buy_beyond_history",
        (
            f"The last buy looks {periods:.0f} {clock.period}s ahead on {seen:.0f} of history, from which it "
            f"expects {units}. Check that against what is known of the product, or give a forecast."
            for periods, seen, units in zip(ahead[far], back[far], chosen.format_worth(assumed[far]), strict=True)
        ),
    )
