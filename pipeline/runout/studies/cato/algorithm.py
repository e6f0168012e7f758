"""The single-period (s,S) against Zheng and Federgruen's, in Cato's variant (4.2.3 and 4.2.4)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from runout.arrays import ratio, round_up
from runout.models.end_of_run import last_buy
from runout.models.min_max import MinMaxTerms, evaluate_min_max, min_max
from runout.studies.cato.parts import Parts
from runout.studies.report import Beside, Section, listed

_THESIS_SEARCH_SDS = 10
_SHOWN = 6
_NEVER = -1e6  # a reorder point that no backlog reaches


def compare(parts: Parts) -> pd.DataFrame:
    """Costs are long-run, a period, and leave out the purchase of the mean usage, which no policy can avoid."""
    usage, unit_cost = parts.usage, parts.unit_cost
    single = last_buy(usage, parts.costs)
    single_point = np.clip(round_up(single.reorder_point) - 1, _NEVER, single.target_level - 1)
    terms = MinMaxTerms(parts.order_cost, parts.costs.leftover_cost, unit_cost + parts.shortage_cost, 0, unit_cost)
    best, capped = min_max(usage, terms), min_max(usage, replace(terms, search_sds=_THESIS_SEARCH_SDS))
    single_cost = evaluate_min_max(usage, terms, single_point, single.target_level)
    table = pd.DataFrame(
        {
            "part": parts.names,
            "mean_usage": usage.mean,
            "single_reorder_point": single_point,
            "single_order_up_to": single.target_level,
            "best_reorder_point": best.reorder_point,
            "best_order_up_to": best.order_up_to,
            "capped_reorder_point": capped.reorder_point,
            "capped_order_up_to": capped.order_up_to,
            "single_cost": single_cost - unit_cost * usage.mean,
            "best_cost": best.expected_cost - unit_cost * usage.mean,
            "capped_cost": capped.expected_cost - unit_cost * usage.mean,
        }
    )
    table["saving"] = ratio(table["single_cost"] - table["best_cost"], table["single_cost"])
    table["orders_ahead"] = table["best_order_up_to"] - table["single_order_up_to"] >= np.maximum(usage.mean / 2, 2)
    if parts.printed_levels is not None:
        table[["printed_reorder_point", "printed_order_up_to"]] = parts.printed_levels
    return table


def section(parts: Parts) -> Section:
    table = compare(parts)
    ahead, count = table[table["orders_ahead"]], len(table)
    largest = ahead.nlargest(_SHOWN, "saving").sort_index()
    overall = float(ratio((table["single_cost"] - table["best_cost"]).sum(), table["single_cost"].sum()))
    found = (
        f"Were production to go on, the best (s,S) would buy for later periods too on {len(ahead):,} of {count:,} parts"
    )
    if len(ahead):
        found += (
            f"{f' ({listed(ahead.part.tolist())})' if len(ahead) <= _SHOWN else ''}, at "
            f"{ahead['saving'].min():.0%} to {ahead['saving'].max():.0%} less cost than the single-period levels"
        )
    findings = [
        f"{found}. Over all parts, those with smaller differences included, it saves {overall:.1%}.",
        "A period is one lead time. Costs are exact, and leave out the purchase of the mean usage. As in the thesis, "
        "a leftover loses its price, less salvage, in every period, which makes buying ahead dearer than it really is.",
    ]
    if parts.printed_levels is not None:
        findings.insert(1, _against_print(table))
    if (largest[["single_reorder_point", "best_reorder_point"]] < -1).any(axis=None):
        findings[-1] += " An s below -1 lets a backlog build up, as an order costs more than a few units short."
    rows = [
        [
            row["part"],
            f"{row['mean_usage']:,.1f}",
            *(f"{row[f'{of}_reorder_point']:.0f}, {row[f'{of}_order_up_to']:.0f}" for of in ("single", "best")),
            *(f"{row[f'{of}_cost']:,.1f}" for of in ("single", "best")),
        ]
        for row in largest.to_dict("records")
    ]
    header = ["Largest savings", "mean usage", "single-period s, S", "best s, S", "single-period cost", "best cost"]
    return Section(
        "Single-period levels against Zheng and Federgruen's",
        findings,
        [Beside("Parts on which (s,S) buys for later periods (Table 10)", "0 of 20", f"{len(ahead):,} of {count:,}")],
        {"levels": table},
        shown=[header, *rows] if rows else (),
    )


def _against_print(table: pd.DataFrame) -> str:
    def agreeing(kind: str) -> int:
        same = [table[f"{kind}_{level}"] == table[f"printed_{level}"] for level in ("reorder_point", "order_up_to")]
        return int((same[0] & same[1]).sum())

    near = ((table["capped_order_up_to"] - table["printed_order_up_to"]).abs() <= 1).sum()
    return (
        f"Table 10 is printed as the algorithm's result. It equals our single-period levels on {agreeing('single')} of "
        f"{len(table)} parts, and the algorithm's on {agreeing('capped')}, with the search stopped at "
        f"{_THESIS_SEARCH_SDS} standard deviations as in the thesis. That search's S is within a unit of the "
        f"printed one on {near}."
    )
