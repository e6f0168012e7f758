"""Warnings about last buys that are legal, but that a planner should look at before signing."""

import numpy as np
import pandas as pd

from runout.planning.method import Case
from runout.planning.parts import percent_text


def flag_last_buys(case: Case, policies: pd.DataFrame) -> None:
    parts, findings = case.parts, case.findings
    _flag_long_reach(case.take((policies["is_last_buy"] & (policies["order_quantity"] > 0)).to_numpy()))

    short = case.take(parts.is_closed & (case.at_end("shortage_probability") > 1 - parts.service_level))
    findings.warn(
        short.parts,
        "short_after_last_order",
        (
            f"The supplier took its last order on {closed}, and the chance of running short is {percent_text(chance)}: "
            f"about {units} units will be missing. Find another source or a successor."
            for closed, chance, units in zip(
                short.parts.say_date("last_order_date"),
                short.at_end("shortage_probability"),
                short.parts.say(np.ceil(short.at_end("expected_shortfall") - 1e-9)),
                strict=True,
            )
        ),
    )
    findings.warn(
        parts.take(
            parts.items["last_order_date"].notna().to_numpy()
            & parts.items["replaced_by"].isna().to_numpy()
            & ~parts.ends
        ),
        "last_order_without_end",
        "The item has a last_order_date but no end_date, so no last buy can be sized and it will run out. "
        "Give the end_date until which it must be supplied.",
    )
    findings.warn(
        parts.take((policies["is_last_buy"] & (policies["rule"] == "shelf_life")).to_numpy()),
        "last_buy_outlasts_shelf_life",
        "The last buy was cut to what keeps, and does not cover the run. Agree later deliveries with the supplier.",
    )


def _flag_long_reach(case: Case) -> None:
    clock, demand = case.parts.clock, case.demand
    back = demand.timeline.shard.models["history_periods"].to_numpy()[demand.rows]
    ahead = np.ceil(demand.ends - clock.now - 1e-9)
    far = (demand.remaining().from_history > 0) & (ahead > back)
    case.findings.warn(
        case.parts.take(far),
        "last_buy_beyond_history",
        (
            f"The last buy looks {periods:.0f} {clock.period}s ahead on {seen:.0f} of history. "
            "Check it against what is known of the product, or give a forecast."
            for periods, seen in zip(ahead[far], back[far], strict=True)
        ),
    )
