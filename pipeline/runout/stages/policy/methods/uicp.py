"""Method uicp: the Navy's risk-based reorder level and bounded lot."""

import numpy as np

from runout.arrays import Floats, floats, round_up
from runout.models.reorder_quantity import LotCosts, evaluate_reorder_quantity
from runout.models.uicp import UicpTerms, uicp_levels
from runout.stages.demand.item_arrays import percent_text
from runout.stages.policy.fill_rate import FillLevels
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.stages.policy.methods.reorder_quantity import NO_DEMAND
from runout.stages.policy.methods.vetting import need_holding_cost
from runout.stages.policy.windows import annual_rate
from runout.warehouse.table import ITEM, KEY, chance, number, table, units

UICP = table(
    "plan.uicp",
    "One row an item with the method uicp.",
    KEY,
    **ITEM,
    quarterly_demand=units("Forecast units a quarter"),
    requisitions=number("Requisitions a quarter", 0),
    risk=chance("Accepted chance of running out during a lead time"),
    lead_time_demand=units("Expected units over the lead time"),
    reorder_level=units("An order is due at or below this position"),
    eoq=units("Economic order quantity, unrounded"),
    lot_size=units("The EOQ, within one unit, six quarters' demand and the shelf life"),
    order_quantity=units("Today's order"),
)


def _terms(batch: PlanningBatch, rate: Floats) -> UicpTerms:
    parts, settings, clock = batch.parts, batch.settings, batch.parts.clock
    requisitions = floats(batch.demand.timeline.shard.models["requisitions"])[batch.demand.rows]
    return UicpTerms(
        quarterly_demand=rate / 4,
        requisitions=requisitions * clock.periods_a_year / 4,
        order_cost=parts.order_cost,
        holding_cost=parts.holding_cost * clock.reviews_a_year,
        shortage_cost=settings.uicp_shortage_cost,
        essentiality=settings.uicp_essentiality,
        shelf_life_demand=np.where(np.isnan(parts.shelf_life), np.inf, rate * parts.shelf_life / clock.reviews_a_year),
        least_reorder_level=round_up(settings.uicp_least_reorder_level / parts.step),
        least_risk=settings.uicp_least_risk,
        most_risk=settings.uicp_most_risk,
    )


def _decide(batch: PlanningBatch) -> Decision:
    parts, rate = batch.parts, annual_rate(batch)
    demand, terms = batch.demand.over(0, parts.lead_time, parts.lead_time_sd), _terms(batch, rate)
    levels = uicp_levels(demand, terms)
    fill = FillLevels.of(batch, levels.lot_size - 1)
    if fill.applies.any():
        point = np.maximum(fill.instead_of(levels.reorder_level, -1), terms.least_reorder_level)
        risk = np.where(fill.applies, np.clip(1 - demand.cdf(point), 0, 1), levels.risk)
        levels = levels._replace(reorder_level=np.where(fill.applies, point, levels.reorder_level), risk=risk)
    rows = parts.frame(
        **levels._asdict(), quarterly_demand=rate / 4, requisitions=terms.requisitions, lead_time_demand=demand.mean
    )
    idle = (rate <= 0) & (levels.reorder_level == 0)
    levels = levels._replace(reorder_level=np.where(idle, -1, levels.reorder_level))
    quantity = levels.order_quantity(parts.position)

    facts = (parts.position, levels.reorder_level, demand.mean, levels.lot_size, levels.eoq)
    risks = [f"set for a {percent_text(risk)} risk of running out in" for risk in levels.risk.tolist()]
    grounds = fill.grounds(risks, tail=" use over")
    reasons = [
        NO_DEMAND.format(position)
        if unused
        else f"position {position} is {'at or below' if due else 'above'} UICP's reorder level {level}, "
        f"{ground} the lead time (mean use {mean})"
        + (f", and a lot of {lot} (EOQ {eoq}) comes on top of that level" if due else "")
        for position, level, mean, lot, eoq, ground, due, unused in zip(
            *map(parts.format_units, facts), grounds, (quantity > 0).tolist(), idle.tolist(), strict=True
        )
    ]
    costs = LotCosts(rate / parts.clock.reviews_a_year, parts.order_cost, parts.holding_cost, parts.backorder_cost)
    return Decision(
        reorder_point=levels.reorder_level,
        order_up_to=levels.reorder_level + levels.lot_size,
        quantity=quantity,
        safety_stock=np.maximum(levels.reorder_level - demand.mean, 0),
        expected_cost=evaluate_reorder_quantity(demand, costs, levels.reorder_level, levels.lot_size).expected_cost,
        reason=reasons,
        rows=[(UICP, rows)],
    )


def _vet(batch: PlanningBatch) -> None:
    need_holding_cost(batch, "uicp")


PROCEDURE = Procedure(_decide, (UICP,), _vet)
