"""Method base_stock: restore one level each review, at a single site or along a serial chain."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from runout.arrays import Floats, Ints, floats, round_up
from runout.models.chain import Chain, covered_periods, serial_chain, shang_song
from runout.stages.demand.chains import is_linked
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.demand.network import source_rows
from runout.stages.policy.fill_rate import FillLevels
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.stages.policy.methods.vetting import (
    flag_unreliable_transfers,
    need_backorder_cost,
    need_every_site,
    need_holding_cost,
)
from runout.stages.policy.network import NETWORK, network_rows
from runout.stages.policy.run_end import option_reasons
from runout.stages.policy.tables import SPACING
from runout.stages.policy.windows import average_review, convolves, flag_rounding, increment, protection
from runout.warehouse.table import ITEM, KEY, chance, count, number, table, text, units

ECHELONS = table(
    "plan.echelons",
    "One row a site of a serial chain. An echelon is a site and all that lie between it and the customer.",
    KEY,
    [pa.Check(lambda rows: rows["local_level"] <= rows["echelon_level"], name="local_within_echelon")],
    **ITEM,
    customer_site=text("The site that faces the customer, whose demand the chain plans on"),
    stage=count("1 for that site, 2 for its supplier, and so on", 1),
    echelon_position=units("Sum of the positions in the echelon", None),
    echelon_level=units("Optimal order-up-to level for that sum"),
    local_level=units("echelon_level less that of the site below"),
    heuristic_level=units("Shang and Song's echelon level; continuous for normal and gamma demand", None),
    lower_bound=units("Their lower bound on the optimal level", None),
    upper_bound=units("Their upper bound", None),
    expected_cost=number("The whole chain's stock and backlog at the optimal levels, per review", 0),
    service=chance("Share of reviews that end with no customer waiting"),
    spacing=SPACING,
)


def _vet(batch: PlanningBatch) -> None:
    parts = batch.parts
    sound = batch.take(~batch.results.unplanned[parts.items.index])
    need_holding_cost(sound, "base_stock")
    need_backorder_cost(sound.take((sound.parts.items["stage"] == 1).to_numpy()), "base_stock")
    need_every_site(batch)


def _decide(batch: PlanningBatch) -> Decision:
    parts = batch.parts
    sites = pd.concat([_solve(batch, rows) for rows in _alike_chains(batch)]).sort_index().assign(filled=np.nan)
    fill = FillLevels.of(batch.take(is_alone := (sites["length"] == 1).to_numpy()), awaits=True)
    if fill.applies.any():
        _aim_at_fill_rate(batch.take(is_alone).take(fill.applies), sites, fill)
    level = floats(sites["echelon_level"])
    reorder_point, quantity = level - 1, np.maximum(round_up(level - parts.position), 0)
    reasons = _reasons(parts, sites)

    # No other method can take over a site of a chain, so its last buy is placed here.
    is_chained, is_top = (sites["length"] > 1).to_numpy(), ~parts.is_supplied
    last = is_chained & parts.is_last_chance & (is_top | parts.items["last_order_date"].notna().to_numpy())
    target = batch.at_end("target_level")
    reasons[last] = [
        f"this is the last chance to order, and the rest of the run calls for {level} in the chain, which holds {held}"
        for level, held in zip(*(parts.take(last).format_units(v[last]) for v in (target, parts.position)), strict=True)
    ]
    reasons[last] = option_reasons(batch.run_end[last], reasons[last], "this is the last chance to order, and ")
    quantity = np.where(last, batch.at_end("open_quantity"), quantity)
    _remark_on_empty_sources(parts, sites, reasons)
    flag_unreliable_transfers(batch)
    rows = sites.assign(echelon_position=parts.position, stage=parts.items["stage"])[is_chained]
    return Decision(
        reorder_point=np.where(last, round_up(batch.at_end("reorder_point")) - 1, reorder_point),
        order_up_to=np.where(last, target, level),
        quantity=quantity,
        safety_stock=np.maximum(level - floats(sites["mean"]), 0),
        expected_cost=floats(sites["own_cost"]),
        reason=reasons.tolist(),
        rows=[(ECHELONS, rows[list(ECHELONS.columns)[2:]]), (NETWORK, network_rows(batch))] if len(rows) else [],
    )


def _aim_at_fill_rate(batch: PlanningBatch, sites: pd.DataFrame, fill: FillLevels) -> None:
    """A chain with a fill rate is planned as a tree, so these sites stand alone."""
    parts, level, use = batch.parts, fill.level[fill.applies], protection(batch, True)
    cost = parts.holding_cost * use.leftover(level) + parts.backorder_cost * use.shortfall(level)
    found = parts.frame(echelon_level=level, own_cost=cost, service=use.cdf(level), filled=fill.reached[fill.applies])
    sites.loc[found.index, list(found)] = found


def _alike_chains(batch: PlanningBatch) -> list[Ints]:
    """Tables of the batch's rows, a chain to a row and a stage to a column, that one call of the model can solve."""
    items = batch.parts.items
    order = np.lexsort((items["stage"], items["chain"]))
    starts = np.flatnonzero(items["stage"].to_numpy()[order] == 1)
    lengths = np.diff(starts, append=order.size)
    tables = []
    for length in np.unique(lengths):
        rows = order[starts[lengths == length, None] + np.arange(length)]
        convolved, unreliable = _convolved(batch, rows), _reliability(batch.parts, rows) < 1
        kind = convolved + 2 * unreliable
        tables += [rows[kind == each] for each in np.unique(kind)]
    return tables


def _convolved(batch: PlanningBatch, rows: Ints) -> np.ndarray:
    reviews = covered_periods(batch.parts.lead_time[rows]).sum(axis=1)
    return convolves(batch.take(rows[:, 0]), reviews) & (batch.parts.lead_time_sd[rows] == 0).all(axis=1)


def _reliability(parts: ItemArrays, rows: Ints) -> Floats:
    return floats(parts.items["supplier_reliability"])[rows[:, -1]]


def _solve(batch: PlanningBatch, rows: Ints) -> pd.DataFrame:
    """One row a site, indexed like the items."""
    parts, customer, length = batch.parts, batch.take(rows[:, 0]), rows.shape[1]
    holding, reliability, floor = parts.holding_cost[rows], _reliability(parts, rows), customer.parts.service_floor
    # A floor needs stock at every site of the chain, and it is the cost of a backorder that puts it there.
    backorder = np.fmax(customer.parts.backorder_cost, holding[:, 0] * floor / (1 - floor))
    covered = covered_periods(parts.lead_time[rows])
    until = np.cumsum(covered, axis=1)
    demand = customer.demand.take(np.repeat(np.arange(len(rows)), length))
    if _convolved(batch, rows).all():
        review, stages = average_review(customer.demand, until[:, -1]), None
        flag_rounding(customer, review)
    else:
        review = increment(customer.demand, until[:, -1], until[:, -1] + 1)
        stages = increment(demand, (until - covered).ravel(), until.ravel(), parts.lead_time_sd[rows].ravel())
    mean = demand.mean_until(floats(until.ravel())).reshape(rows.shape)
    mean[:, -1] += review.mean * (1 / reliability - 1)

    columns: dict[str, np.ndarray] = {"mean": mean, "reviews": until, "reliability": reliability}
    if stages is not None and length == 1 and (reliability == 1).all():  # a plain newsvendor needs no grid
        level = np.maximum(round_up(stages.quantile(backorder / (backorder + holding[:, 0]))), 0)
        cost = holding[:, 0] * stages.leftover(level) + backorder * stages.shortfall(level)
        columns |= {"echelon_level": level, "own_cost": cost, "service": stages.cdf(level)}
    else:
        chain = Chain(parts.lead_time[rows], holding, backorder, reliability)
        policy = serial_chain(review, chain, stages)
        own_cost = holding * policy.stock
        own_cost[:, 0] += policy.expected_cost - own_cost.sum(axis=1)
        columns |= {"echelon_level": policy.echelon_levels, "local_level": policy.local_levels, "own_cost": own_cost}
        columns |= {"expected_cost": policy.expected_cost, "service": policy.service, "spacing": policy.spacing}
        if length > 1:
            heuristic = shang_song(review, chain, stages)
            columns |= dict(zip(("heuristic_level", "lower_bound", "upper_bound"), heuristic, strict=True))
    columns["customer_site"] = customer.parts.items["site"].to_numpy(dtype=object)
    flat = {name: v.ravel() if v.ndim == 2 else np.repeat(v, length) for name, v in columns.items()}
    return pd.DataFrame(flat, index=parts.items.index[rows.ravel()]).assign(length=length)


def _reasons(parts: ItemArrays, sites: pd.DataFrame) -> np.ndarray:
    level, review = floats(sites["echelon_level"]), parts.clock.review
    is_top = (~parts.is_supplied).tolist()
    reasons = [
        (f"position {position}" if stage == 1 else f"the position of this site and those it supplies, {position},")
        + f" {'is below' if due else 'covers'} the base stock {base}, set for a use of {mean}"
        + ("" if stage == 1 else f" at {customer}")
        + f" over {reviews} {review}{'s' * (reviews > 1)}"
        + (f" and the delays of a supplier who delivers in {percent_text(alpha)} of them" if top and alpha < 1 else "")
        + (
            f", so that {percent_text(service)} of {review}s end without a backlog"
            if np.isnan(filled)
            else f", as the least for a fill rate of {percent_text(target)} (it gives {percent_text(filled)})"
        )
        for position, base, mean, stage, customer, reviews, alpha, service, filled, target, top, due in zip(
            *map(parts.format_units, (parts.position, level, sites["mean"])),
            parts.items["stage"].tolist(),
            *(sites[name].tolist() for name in ("customer_site", "reviews", "reliability", "service", "filled")),
            parts.fill_rate.tolist(),
            is_top,
            (round_up(level - parts.position) > 0).tolist(),
            strict=True,
        )
    ]
    return np.array(reasons, dtype=object)


def _remark_on_empty_sources(parts: ItemArrays, sites: pd.DataFrame, reasons: np.ndarray) -> None:
    upstream, level = source_rows(parts.items), floats(sites["echelon_level"])
    holds_all = (upstream >= 0) & (level > 0) & (level == level[upstream])
    reasons[holds_all] += "; that level also covers the lead time of the site above, which keeps no stock"


PROCEDURE = Procedure(_decide, (ECHELONS, NETWORK), _vet, suits=lambda parts: is_linked(parts.items))
