"""Writes the options of each last buy that has them, once the rules have settled today's order."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats
from runout.models.last_buy import Options
from runout.models.last_buy.plans import REPAIR
from runout.stages.policy.buyout import Buyout
from runout.stages.policy.buyout_rows import Settled
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.run_end import outcome_of
from runout.stages.policy.tables import LAST_BUY_OPTIONS, LAST_BUY_YEARS, OTHER_SUPPLY


class _Told(NamedTuple):
    """Some items' plans, as the rows of three tables and the columns that `run_end` takes."""

    options: pd.DataFrame
    years: pd.DataFrame
    supply: pd.DataFrame
    outcome: pd.DataFrame

    @classmethod
    def of(cls, settled: Settled) -> Self:
        parts, outcome = settled.buyout.parts, outcome_of(settled.options, settled.chosen, settled.flows)
        weighed_at = {"position": parts.position, "quantity": settled.options.plan(settled.chosen).quantity}
        columns = parts.frame(**weighed_at, **outcome._asdict(), **_margins(settled), **_need(settled))
        columns["broker_risk"] = settled.buyout.pick(settled.options.broker_risk, settled.chosen)
        return cls(settled.option_rows(), settled.year_rows(), settled.supply_rows(), columns)


class Buyouts:
    """Keeps each best plan's rows, so that only an item whose order or position has since changed is weighed again."""

    def __init__(self) -> None:
        self._kept: list[_Told] = []

    def keep(self, settled: Settled) -> None:
        self._kept.append(_Told.of(settled))

    def settle(self, batch: PlanningBatch, ordered: Floats) -> pd.DataFrame:
        """`ordered` is NaN where the last buy is yet to come. Returns what each plan brings, as `run_end` has it."""
        parts, index = batch.parts, batch.parts.items.index
        then = pd.concat(each.outcome for each in self._kept).loc[index]
        now = parts.frame(ordered=ordered, has_moved=parts.position != floats(then["position"]))
        changed = now["has_moved"].to_numpy() | (~np.isnan(ordered) & (ordered != floats(then["quantity"])))
        told = [_Told._make(rows[rows.index.isin(index[~changed])] for rows in each) for each in self._kept]
        for buyout in Buyout.in_pieces(parts.take(changed), batch.demand.take(changed)):
            own = now.loc[buyout.parts.items.index]
            best = Options(*np.stack(batch.run_end.loc[own.index, "options"].tolist(), axis=1))
            best = best._replace(ready=best.ready.astype(np.int64))
            settled = Settled.of(buyout, best, best.chosen, floats(own["ordered"]), own["has_moved"].to_numpy())
            told.append(_Told.of(settled))
        for each in told:
            batch.results.add(LAST_BUY_OPTIONS, each.options)
            batch.results.add(LAST_BUY_YEARS, each.years)
            batch.results.add(OTHER_SUPPLY, each.supply)
        return pd.concat(each.outcome for each in told).loc[index].drop(columns=["position", "quantity"])


def _margins(settled: Settled) -> dict[str, Floats]:
    buyout, chosen, terms = settled.buyout, settled.chosen, settled.buyout.case.terms
    quantity = buyout.pick(settled.options.quantity, chosen)
    only = np.where(buyout.case.ordered == 0, chosen, -1)  # an ordinary order has margins of its own

    def cost(extra: int) -> Floats:
        bought = quantity + extra
        found = buyout.pick(buyout.options(bought, only).present_cost, chosen)
        return found - np.where(bought > 0, terms.order_cost, -terms.unit_cost * bought)

    now = buyout.pick(settled.options.present_cost, chosen) - terms.order_cost * (quantity > 0)
    return {"one_more_cost": np.round(cost(1) - now, 6), "one_fewer_cost": np.round(cost(-1) - now, 6)}


def _need(settled: Settled) -> dict[str, Floats]:
    """Moments of what the stock has to meet, net of repairs and until any redesign; NaN where that is all demand."""
    buyout, case, chosen = settled.buyout, settled.buyout.case, settled.chosen
    until = buyout.pick(settled.options.ready, chosen)
    mean, variance = (
        np.where(chosen & REPAIR, buyout.pick(net, until), buyout.pick(gross, until))
        for net, gross in zip(case.repairs.peak[:2], case.ahead.total[:2], strict=True)
    )
    return {"need_mean": np.where(chosen > 0, np.maximum(mean, 0), np.nan), "need_sd": np.sqrt(variance)}
