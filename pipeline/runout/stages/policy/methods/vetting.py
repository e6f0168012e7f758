"""Refusals and warnings that several methods share."""

from runout.arrays import floats
from runout.stages.demand.network_faults import refuse_with
from runout.stages.policy.method import PlanningBatch


def need_holding_cost(batch: PlanningBatch, method: str) -> None:
    batch.results.refuse(
        batch.parts.take(batch.parts.holding_cost <= 0),
        "method_needs_holding_cost",
        f"Method {method} weighs stock against its cost, and holding this item costs nothing. "
        "Give a holding_rate or holding_cost above 0, or choose another method.",
    )


def need_backorder_cost(batch: PlanningBatch, method: str) -> None:
    batch.results.refuse(
        batch.parts.take((batch.parts.backorder_cost <= 0) & (batch.parts.holding_cost > 0)),
        "method_needs_backorder_cost",
        f"Method {method} would never order, because a backorder costs nothing. "
        "Give a backorder_cost above 0, or leave it empty and give a service_level.",
    )


def need_every_site(batch: PlanningBatch) -> None:
    parts = batch.parts
    refused, network = batch.results.unplanned[parts.items.index], parts.items["chain"].to_numpy()
    wording = "The site '{site}' of this network can't be planned, and a network is planned as one. Correct that site."
    refuse_with(parts, network, refused, ~refused, batch.results, "chain_site_unplanned", wording)


def flag_unreliable_transfers(batch: PlanningBatch) -> None:
    parts = batch.parts
    batch.results.warn(
        parts.take(parts.is_supplied & (floats(parts.items["supplier_reliability"]) < 1)),
        "reliability_ignored",
        "Only the top of a network has an unreliable supplier in the model, so supplier_reliability is not used here. "
        "Give late transfers as lead_time_sd_days.",
    )
