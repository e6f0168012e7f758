"""Plays every contender against the same demand and the same lead times."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, ratio
from runout.models.demand_path import running_total, total_until
from runout.simulation import (
    DemandProcess,
    Policy,
    Prices,
    Start,
    Supply,
    Window,
    draw_process,
    in_whole_units,
    seeds_for,
    simulate,
)
from runout.studies.silver.design import HISTORY, PROGRAMMES, SCORED, WARM_UP, WEEKS, Parts
from runout.studies.silver.levels import CONTENDERS, DEFAULTS, Contender, horizon, levels
from runout.studies.trial import Trial

_QUARTERS = HISTORY + WARM_UP + SCORED
SHORTAGE_COST = DEFAULTS.uicp_shortage_cost * DEFAULTS.uicp_essentiality
"""Of a requisition that waits a year."""


class Result(NamedTuple):
    """Programmes by parts by futures, over the scored quarters."""

    ordering: Floats
    holding: Floats
    shortage: Floats
    excess: Floats
    """The final position beyond the true demand of a lead time and a year, in quarters of the starting demand."""
    wait: Floats
    """In days. Each future's backlog is set against the mean demand of all, so that their mean is Little's law."""

    @property
    def cost(self) -> Floats:
        return self.ordering + self.holding + self.shortage


def race(parts: Parts, futures: int, trial: Trial) -> dict[Contender, Result]:
    """Levels depend on the demand seen, so to the simulator each future is an item of its own."""
    trial.started("Drawing demand")
    shape = (len(PROGRAMMES), len(parts), futures)
    programme, part, future = np.indices(shape).reshape(3, -1)
    paths = parts.take(part)
    seeds = seeds_for((f"{p}/{name}/{f}" for p, name, f in zip(programme, paths.name, future, strict=True)), trial.seed)
    factors = np.array([of.factors(_QUARTERS + horizon(parts)) for of in PROGRAMMES])[programme]
    expected = paths.quarterly_demand[:, None] * factors
    mean = np.repeat(expected[:, :_QUARTERS] / WEEKS, WEEKS, axis=1)
    weekly = in_whole_units(draw_process(DemandProcess(mean, mean * paths.dispersion[:, None]), seeds, 1), seeds)
    quarterly = weekly.reshape(-1, _QUARTERS, WEEKS).sum(axis=2)

    lead_quarters = paths.lead_time / WEEKS
    needed = total_until(running_total(expected[:, _QUARTERS:]), np.arange(part.size), lead_quarters + 4)
    start = Start(np.ceil(paths.quarterly_demand * (lead_quarters + 1)))
    backorder = SHORTAGE_COST / paths.requisition_size
    prices = Prices(paths.order_cost, holding=paths.holding_cost / (4 * WEEKS), backorder=backorder / (4 * WEEKS))

    def play(contender: Contender) -> Result:
        trial.started(f"Playing {contender.name}")
        point, up_to = (np.repeat(of, WEEKS, axis=1) for of in levels(contender, paths, quarterly, factors, HISTORY))
        outcome = simulate(
            Policy(point, up_to),
            weekly[:, :, HISTORY * WEEKS :],
            Supply(paths.lead_time, paths.lead_time_sd),
            start,
            Window(first=WARM_UP * WEEKS, ends_run=True),  # so that what is on order counts toward the excess
            seeds=seeds,
        )
        costs, demand = outcome.costs(prices), outcome.demand.reshape(shape).mean(axis=2, keepdims=True)
        excess = np.maximum(outcome.leftover[:, 0] - needed, 0) / paths.quarterly_demand
        wait = 7 * ratio(outcome.backlog_periods.reshape(shape), demand)
        return Result(*(of.reshape(shape) for of in (costs.ordering, costs.holding, costs.backorder, excess, wait)))

    return {contender: play(contender) for contender in CONTENDERS}
