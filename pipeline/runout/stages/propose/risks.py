"""The risk of each order as it will be placed, after every rule and override."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats
from runout.methods import methods_that
from runout.models.distributions import Distribution
from runout.models.distributions.composed import combine
from runout.models.distributions.moments import count_or_gamma
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.run_end import RunEnd, weighed_rows
from runout.stages.policy.windows import protection
from runout.stages.propose.buyouts import Buyouts
from runout.stages.propose.supply import Supply


@dataclass(frozen=True)
class Risks:
    parts: ItemArrays
    is_final: Bools
    """Whether no order can follow today's."""
    use: Distribution
    """What the stock has to meet: before the next order could arrive, or else to the end, or else for a year."""
    level: Floats
    """The stock that meets it."""
    chance: Floats
    run_end: pd.DataFrame
    """The batch's, in which a final order has taken the place of the computed buy."""
    gap: Floats
    """The reviews until the next order: one, unless the supplier is closed then."""

    @classmethod
    def of(cls, batch: PlanningBatch, policies: pd.DataFrame, supply: Supply, buyouts: Buyouts, gap: Floats) -> Self:
        parts, quantity = batch.parts, floats(policies["order_quantity"])
        is_final = policies["is_last_buy"].to_numpy() | parts.is_blocked
        is_final |= parts.reviews_until("last_order_date") < 1 - 1e-9
        to_end, for_a_year = is_final & parts.ends, is_final & ~parts.ends
        year = np.maximum(parts.lead_time + 1, parts.clock.reviews_a_year)
        until = np.where(to_end, parts.end, np.where(for_a_year, year, -np.inf))
        until = np.where(~is_final & (gap > 1), parts.lead_time + gap, until)
        position = parts.position + supply.uncounted_before(until)

        awaits = np.isin(policies["method"], methods_that(lambda method: method.knows_reliability))
        pieces = [(~is_final, protection(batch.take(~is_final), awaits[~is_final], gap[~is_final]))]
        if for_a_year.any():
            pieces.append((for_a_year, batch.demand.take(for_a_year).over(0, year[for_a_year])))
        run_end = batch.run_end.copy()
        run_end.loc[to_end, "order_quantity"] = quantity[to_end]
        counted, weighed = replace(batch, parts=replace(parts, position=position)), weighed_rows(run_end)
        is_net = np.zeros(len(parts), dtype=bool)
        if weighed.any():
            settled = buyouts.settle(counted.take(weighed), np.where(to_end, quantity, np.nan)[weighed])
            run_end.loc[weighed, list(settled)] = settled
            is_net = to_end & run_end["need_mean"].notna().to_numpy()
            pieces.append((is_net, count_or_gamma(*floats(run_end.loc[is_net, ["need_mean", "need_sd"]]).T)))
        if (plain := to_end & ~weighed).any():
            run = RunEnd.of(counted.parts.take(plain), batch.demand.take(plain))
            pieces.append((plain, run.demand))
            real = run.outcome(quantity[plain])._asdict()
            run_end.loc[plain, list(real)] = np.column_stack(list(real.values()))
        if (gross := to_end & weighed & ~is_net).any():
            pieces.append((gross, RunEnd.of(parts.take(gross), batch.demand.take(gross)).demand))
        use, level = combine(pieces), position + quantity
        chance = np.where(to_end, floats(run_end["shortage_probability"]), 1 - use.cdf(level + 1e-6))
        return cls(parts, is_final, use, level, np.clip(chance, 0, 1), run_end, gap)

    def while_owed(self, owed: Floats) -> Floats:
        """A branch that is not sent all that it wants has to last until a shipment at the next review could come."""
        is_waiting = (owed > 0) & (self.parts.items["stage"] == 1).to_numpy() & ~self.is_final
        return np.where(is_waiting, np.maximum(self.use.mean - self.level, 0), 0).round(6)

    def spans(self, rows: Bools) -> list[str]:
        """What each chance is over, in words."""
        usual = f"over the lead time and one {self.parts.clock.review}"
        spans = ["before an order placed after the closure arrives", usual, "before the end"]
        cases = [~self.is_final & (self.gap > 1), ~self.is_final, self.parts.ends]
        return np.select(cases, spans, "within a year")[rows].tolist()

    def told(self, policies: pd.DataFrame, at_least: Floats) -> pd.DataFrame:
        """The policies with their risks. A reason gives its own where the method's service level would mislead.

        `at_least` is the risk to a feeding site's own customers. A final order's risk stays the whole network's.
        """
        chance = np.where(self.is_final, self.chance, np.maximum(self.chance, at_least))
        departs = (policies["order_quantity"] < policies["method_quantity"]) | (policies["rule"] == "override")
        is_exposed = chance > np.maximum(self.chance, 1 - self.parts.service_level)
        is_exposed |= (self.gap > 1) & (
            (policies["rule"] == "closure").to_numpy() | (chance > 1 - self.parts.service_level)
        )
        rows = (self.is_final | departs.to_numpy() | is_exposed) & ~self.parts.is_replaced
        reasons = policies["reason"].to_numpy(dtype=object, copy=True)
        subjects = np.where(chance > self.chance, "With today's stock, its own customers'", "The")
        of_broker = np.where(self.is_final, self.run_end.get("broker_risk", np.nan), np.nan)
        events = np.where(np.isnan(of_broker), "running short", "needing the broker")
        risks = np.where(np.isnan(of_broker), chance, of_broker)[rows].tolist()
        facts = zip(reasons[rows], subjects[rows], events[rows], self.spans(rows), risks, strict=True)
        reasons[rows] = [
            f"{reason} {subject} chance of {event} {span} is {percent_text(risk)}."
            for reason, subject, event, span, risk in facts
        ]
        self._tell_cuts(reasons, floats(policies["order_quantity"]), np.fmax(chance, of_broker), events)
        buys_out = np.isin(policies["method"], methods_that(lambda method: method.buys_out))
        cost = np.where(buys_out, floats(self.run_end["expected_cost"]), policies["expected_cost"])
        return policies.assign(reason=reasons, expected_cost=cost, shortage_probability=chance, broker_risk=of_broker)

    def _tell_cuts(self, reasons: np.ndarray, proposed: Floats, chance: Floats, events: np.ndarray) -> None:
        """The plan's figures stay those of its proposal, so the reason gives the risk that a buyer has chosen."""
        chosen = self.parts.in_steps("buyers_quantity")
        if not (rows := chosen < proposed - 1e-6).any():
            return
        level = self.level - np.where(rows, proposed - chosen, 0)
        risks = np.clip(1 - self.use.cdf(level + 1e-6), chance, 1)[rows].tolist()
        amounts = self.parts.take(rows).format_units(chosen[rows])
        subjects = np.where(chosen[rows] > 0, [f"With only {each} ordered" for each in amounts], "Without the order")
        facts = zip(reasons[rows], subjects, events[rows], self.spans(rows), risks, strict=True)
        reasons[rows] = [
            f"{reason} {subject}, the chance of {event} {span} is {percent_text(risk)}."
            for reason, subject, event, span, risk in facts
        ]
