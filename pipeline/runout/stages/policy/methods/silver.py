"""Method silver: periodic review on a time-varying forecast."""

import numpy as np
import pandera.pandas as pa

from runout.arrays import Bools, Floats, round_up
from runout.models.silver import SilverPolicy, SilverTerms, silver
from runout.settings import Settings
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.fill_rate import FillLevels
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.warehouse.table import ITEM, KEY, count, table, units

SILVER = table(
    "plan.silver",
    "One row an item that the modified Silver model plans. Levels are unrounded, and before the end-of-run cap.",
    KEY,
    [pa.Check(lambda rows: rows["reorder_level"] <= rows["order_up_to_level"], name="levels_in_order")],
    **ITEM,
    protection_mean=units("Expected units over the lead time plus one review"),
    protection_sd=units("Their standard deviation, the lead time's own included"),
    reorder_level=units("An order is due at any position below this", None),
    cover_periods=count("Reviews that an order covers, from its arrival", 1),
    order_up_to_level=units("Position that an order restores", None),
    order_quantity=units("Today's order"),
)


def silver_terms(parts: ItemArrays, settings: Settings) -> SilverTerms:
    return SilverTerms(
        parts.lead_time,
        parts.order_cost,
        parts.holding_cost,
        parts.service_level,
        parts.lead_time_sd,
        longest_cover=parts.longest_cover,
        cycle_buffer=settings.cycle_buffer,
    )


def silver_policy(batch: PlanningBatch) -> tuple[SilverPolicy, FillLevels]:
    """A fill rate moves both levels alike, and so keeps Silver's cover."""
    policy = silver(batch.demand, silver_terms(batch.parts, batch.settings))
    gap = round_up(policy.order_up_to_level) - round_up(policy.reorder_level)
    fill = FillLevels.of(batch, gap)
    level, up_to = fill.instead_of(policy.reorder_level), fill.instead_of(policy.order_up_to_level, gap)
    return policy._replace(reorder_level=level, order_up_to_level=up_to), fill


def _decide(batch: PlanningBatch) -> Decision:
    parts, (policy, fill) = batch.parts, silver_policy(batch)
    quantity = policy.order_quantity(parts.position)
    rows = parts.frame(**policy._asdict()).drop(columns="cycle_cost")
    return Decision(
        reorder_point=round_up(policy.reorder_level) - 1,
        order_up_to=round_up(policy.order_up_to_level),
        quantity=quantity,
        safety_stock=np.maximum(policy.reorder_level - policy.protection_mean, 0),
        expected_cost=_expected_cost(batch, policy),
        reason=_reasons(parts, policy, fill, quantity),
        rows=[(SILVER, rows)],
    )


def _levels(batch: PlanningBatch) -> tuple[Floats, Floats]:
    policy, _ = silver_policy(batch)
    return round_up(policy.reorder_level) - 1, round_up(policy.order_up_to_level)


def _expected_cost(batch: PlanningBatch, policy: SilverPolicy) -> Floats:
    """An estimate: the cycle's cost, the stock that is left at its end, and one risk of shortage a cycle."""
    parts = batch.parts
    cycle = batch.demand.over(0, parts.lead_time + policy.cover_periods, parts.lead_time_sd)
    level = round_up(policy.order_up_to_level)
    shortage = parts.backorder_cost * cycle.shortfall(level) / policy.cover_periods
    ordering = policy.cycle_cost * np.minimum(cycle.mean, 1) * (level > 0)  # a slow part skips most cycles
    return ordering + parts.holding_cost * cycle.leftover(level) + shortage


def _reasons(parts: ItemArrays, policy: SilverPolicy, fill: FillLevels, quantity: Floats) -> list[str]:
    review = parts.clock.review
    levels = (policy.protection_mean, policy.protection_sd, policy.reorder_level, round_up(policy.order_up_to_level))
    return [
        f"position {position} {'is below' if due else 'covers'} the reorder level {level}, {ground} "
        f"use over the lead time and one {review} (mean {mean}, sd {sd})"
        + (f", and ordering for {cover} {review}{'s' * (cover > 1)} at a time calls for {up_to}" if due else "")
        + ("; the budget set that service level" if budgeted else "")
        for mean, sd, level, up_to, position, ground, budgeted, cover, due in zip(
            *map(parts.format_units, (*levels, parts.position)),
            fill.grounds([f"the {percent_text(service)} point of" for service in parts.service_level.tolist()]),
            parts.is_budgeted.tolist(),
            policy.cover_periods.tolist(),
            (quantity > 0).tolist(),
            strict=True,
        )
    ]


def _suits(parts: ItemArrays) -> Bools:
    return np.ones(len(parts), dtype=bool)


PROCEDURE = Procedure(_decide, (SILVER,), suits=_suits, levels=_levels)
