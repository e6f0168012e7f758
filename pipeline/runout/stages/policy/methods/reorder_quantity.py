"""Method reorder_quantity: economic lots, at a reorder level that covers the lead time."""

import numpy as np

from runout.arrays import round_down
from runout.models.reorder_quantity import LotCosts, evaluate_reorder_quantity, reorder_quantity
from runout.stages.demand.item_arrays import percent_text
from runout.stages.policy.fill_rate import FillLevels
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.stages.policy.methods.vetting import need_holding_cost
from runout.stages.policy.windows import annual_rate
from runout.warehouse.table import ITEM, KEY, table, units

NO_DEMAND = "no demand is expected, so only a backlog is ordered, and the position is {}"

REORDER_QUANTITY = table(
    "plan.reorder_quantity",
    "One row an item with the method reorder_quantity.",
    KEY,
    **ITEM,
    annual_demand=units("Rate of demand over the next year, or until the end"),
    eoq=units("Economic order quantity, unrounded"),
    lot_size=units("The EOQ, rounded"),
    lead_time_demand=units("Expected units over the lead time"),
    reorder_level=units(
        "Their service-level quantile, unrounded, or a fill rate's level; lots are ordered at or below it", None
    ),
    order_quantity=units("Today's order"),
)


def _decide(batch: PlanningBatch) -> Decision:
    parts, rate = batch.parts, annual_rate(batch)
    demand = batch.demand.over(0, parts.lead_time, parts.lead_time_sd)
    costs = LotCosts(rate / parts.clock.reviews_a_year, parts.order_cost, parts.holding_cost, parts.backorder_cost)
    policy = reorder_quantity(demand, costs, parts.service_level)
    idle = (rate <= 0) & (demand.mean <= 0)
    fill = FillLevels.of(batch, lot=policy.lot_size)
    policy = policy._replace(reorder_level=np.where(idle, -1, fill.instead_of(policy.reorder_level, -1)))
    reorder_point, quantity = round_down(policy.reorder_level), policy.order_quantity(parts.position)

    levels = (parts.position, policy.reorder_level, demand.mean, policy.lot_size, rate)
    reasons = [
        NO_DEMAND.format(position)
        if unused
        else f"position {position} is {'at or below' if due else 'above'} the reorder level {level}, "
        f"{ground} use over the lead time (mean {mean})"
        + (f", and the economic lot for {annual} a year is {lot}" if due else "")
        for position, level, mean, lot, annual, ground, due, unused in zip(
            *map(parts.format_units, levels),
            fill.grounds([f"the {percent_text(service)} point of" for service in parts.service_level.tolist()]),
            (quantity > 0).tolist(),
            idle.tolist(),
            strict=True,
        )
    ]
    return Decision(
        reorder_point=reorder_point,
        order_up_to=reorder_point + policy.lot_size,
        quantity=quantity,
        safety_stock=np.maximum(policy.reorder_level - demand.mean, 0),
        expected_cost=evaluate_reorder_quantity(demand, costs, reorder_point, policy.lot_size).expected_cost,
        reason=reasons,
        rows=[(REORDER_QUANTITY, parts.frame(**policy._asdict(), annual_demand=rate, lead_time_demand=demand.mean))],
    )


def _vet(batch: PlanningBatch) -> None:
    need_holding_cost(batch, "reorder_quantity")


PROCEDURE = Procedure(_decide, (REORDER_QUANTITY,), _vet)
