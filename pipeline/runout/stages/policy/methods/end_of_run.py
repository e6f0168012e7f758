"""Method end_of_run: buy now all that the run will need."""

import numpy as np

from runout.arrays import round_up
from runout.stages.demand.item_arrays import percent_text
from runout.stages.policy.ends import slips
from runout.stages.policy.lost_demand import without_early_losses
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.stages.policy.run_end import option_reasons


def _vet(batch: PlanningBatch) -> None:
    batch.results.refuse(
        batch.parts.take(~batch.parts.ends),
        "method_needs_end_date",
        "Method end_of_run needs an end_date. Give one, or choose another method.",
    )


def _decide(batch: PlanningBatch) -> Decision:
    target = batch.at_end("target_level")
    reorder_point = round_up(batch.at_end("reorder_point")) - 1
    quantity = batch.at_end("open_quantity")
    _flag_late_firm_orders(batch.take(batch.parts.loses_sales & (quantity > 0)))
    return Decision(
        reorder_point, target, quantity, batch.at_end("safety_stock"), batch.at_end("expected_cost"), _reasons(batch)
    )


def _flag_late_firm_orders(batch: PlanningBatch) -> None:
    if not len(parts := batch.parts):
        return
    unmet = round_up(batch.demand.total(0, parts.lead_time).firm - np.maximum(parts.position, 0))
    late = parts.take(unmet > 0)
    batch.results.warn(
        late,
        "firm_orders_bought_late",
        (
            f"The last buy covers {units}, that are scheduled before it can arrive, although the item has a "
            "lost_sale_cost. If those orders won't wait, take them out of the schedule."
            for units in late.format_worth(unmet[unmet > 0])
        ),
    )


def _reasons(batch: PlanningBatch) -> list[str]:
    parts = batch.parts
    target, quantity = batch.at_end("target_level"), batch.at_end("open_quantity")
    gap = round_up(target - parts.position)
    worth_ordering = parts.position < batch.at_end("reorder_point")
    verdicts = np.select(
        [gap <= 0, ~worth_ordering, quantity == 0, quantity != gap],
        [
            "",
            ", but closing that gap would save less than the order costs",
            ", but every order that the lot rules allow costs more than the shortage",
            np.char.add(
                np.where(np.isnan(parts.shortage_cost), ", rounded up for ", "; this is the cheapest lot with "),
                parts.format_lots(),
            ),
        ],
        "",
    )
    held = batch.at_end("quantile") < batch.at_end("firm_demand")
    floored = (parts.position < batch.at_end("floor")) & (batch.at_end("floor") >= target)
    targets = (
        f"a {percent_text(service)} service level" if np.isnan(fill) else f"a fill rate of {percent_text(fill)}"
        for service, fill in zip(parts.own_service_level.tolist(), parts.fill_rate.tolist(), strict=True)
    )
    grounds = [
        f"a min_service_level of {percent_text(floor)} calls"
        if by_floor
        else "the firm schedule calls"
        if firm
        else f"{target} calls"
        if by_service
        else "the costs of shortage and leftovers call"
        for floor, target, by_floor, firm, by_service in zip(
            parts.service_floor, targets, floored, held, np.isnan(parts.shortage_cost), strict=True
        )
    ]
    dates = zip(
        slips(parts), *map(parts.format_date, ("end_date_earliest", "end_date", "end_date_latest")), strict=True
    )
    ends = [f"an end between {low} and {high}" if unsure else f"the end on {day}" for unsure, low, day, high in dates]
    figures = (batch.at_end("demand_mean"), batch.at_end("demand_sd"), target, parts.position)
    means, sds, levels, positions = map(parts.format_units, figures)
    lost = batch.demand.remaining().mean - without_early_losses(parts, batch.demand).remaining().mean
    losses = (
        f", apart from about {units} that are lost before a delivery can come" * is_lost
        for units, is_lost in zip(parts.format_units(lost), (lost >= 0.05).tolist(), strict=True)
    )
    calls = (
        f"{ground} for {level} against a position of {position}{verdict}"
        for ground, level, position, verdict in zip(grounds, levels, positions, verdicts, strict=True)
    )
    return [
        f"{mean} units (sd {sd}) will be used before {end}{apart}, and {why}"
        for mean, sd, end, apart, why in zip(
            means, sds, ends, losses, option_reasons(batch.run_end, calls), strict=True
        )
    ]


PROCEDURE = Procedure(_decide, vet=_vet, suits=lambda parts: parts.is_last_chance)
