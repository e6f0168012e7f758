"""The parts of Cato's studies. Each has one lead time of production left."""

from dataclasses import dataclass

import numpy as np

from runout.arrays import Floats
from runout.models.distributions import Distribution, normal
from runout.models.distributions.moments import count_or_gamma
from runout.models.end_of_run import LastBuyCosts
from runout.studies.trial import Sample

_SHORTEST_RUN_DAYS = 30
_MOST_SALVAGE = 0.99  # at 1, a leftover could cost nothing, and the buy would have no bound

# Table 4: unit cost, annual mean and sd, lead time in days, salvage rate. Table 10: s and S.
_THESIS = np.array(
    [
        (3.23, 129, 6.25, 87, 0, 35, 42),
        (96444, 7, 0.52, 648, 0.7, 11, 12),
        (500.49, 97, 4.57, 212, 0, 59, 62),
        (28209, 43, 3.67, 342, 0.7, 38, 40),
        (103.24, 82, 6.45, 286, 0.7, 73, 80),
        (26495.64, 23, 1.39, 462, 0, 27, 28),
        (109330, 17, 2.25, 648, 0.7, 25, 27),
        (45191, 31, 2.88, 348, 0, 26, 27),
        (22.45, 24, 1.39, 243, 0, 17, 20),
        (62405, 51, 3.92, 261, 0.7, 33, 35),
        (134473, 3, 0.49, 742, 0, 4, 5),
        (50.87, 130, 7.69, 343, 0.7, 135, 144),
        (1647.12, 64, 3.47, 465, 0, 83, 86),
        (367.42, 118, 8.45, 321, 0.7, 115, 121),
        (6717, 34, 3.98, 371, 0.7, 35, 38),
        (80.92, 132, 9.63, 267, 0.7, 110, 119),
        (35.64, 127, 8.79, 255, 0, 101, 109),
        (34625.23, 54, 2.54, 416, 0.7, 59, 61),
        (2.84, 132, 8.64, 96, 0.7, 41, 52),
        (9.45, 147, 6.78, 164, 0, 73, 81),
    ]
)


@dataclass(frozen=True)
class Parts:
    names: list[str]
    usage: Distribution
    """Over the run."""
    unit_cost: Floats
    storage_cost: Floats
    """Of a unit that is left when the run ends."""
    salvage_value: Floats
    shortage_cost: Floats
    order_cost: Floats
    loss_rate: Floats
    """All 0 where none is known."""
    given: str
    assumed: list[str]
    printed_levels: Floats | None = None
    """Table 10's s and S, a row a part."""

    @property
    def costs(self) -> LastBuyCosts:
        return LastBuyCosts(self.unit_cost, self.shortage_cost, self.storage_cost - self.salvage_value, self.order_cost)


def thesis_parts() -> Parts:
    cost, mean, sd, days, salvage = _THESIS.T[:5]
    years = days / 365
    return Parts(
        names=[f"item {number + 1}" for number in range(cost.size)],
        usage=normal(mean * years, sd * np.sqrt(years)),
        unit_cost=cost,
        storage_cost=0.2 * cost * years,
        salvage_value=salvage * cost,
        shortage_cost=np.full(cost.size, 10_000.0),
        order_cost=np.full(cost.size, 1000.0),
        loss_rate=np.zeros(cost.size),
        given="the 20 example parts of Table 4 and the costs of Table 5: storage at 20% a year, 10,000 for a unit "
        "short, 70% salvage where there is any, and 1,000 an order.",
        assumed=["The parts behind the thesis's saving are not published, so its example parts stand in for them."],
        printed_levels=_THESIS[:, 5:],
    )


def parts_of(sample: Sample) -> Parts:
    years = np.maximum(sample["lead_time_days"], _SHORTEST_RUN_DAYS) / 365
    periods, cost = years * sample.periods_a_year, sample["unit_cost"]
    storage, salvage = sample["holding_cost"] * years, np.minimum(sample["salvage_rate"], _MOST_SALVAGE) * cost
    unpriced, has_losses = np.isnan(sample["shortage_cost"]), sample["loss_rate"].any()
    implied = (cost + storage - salvage) * sample.odds
    assumed = [
        f"Every run ends one lead time from now, or in {_SHORTEST_RUN_DAYS} days if that is later, whatever the part's "
        "end_date. For the (s,S) levels, usage is negative binomial, or gamma where it is steadier than Poisson's."
    ]
    if unpriced.any():
        assumed.append(
            f"{unpriced.sum():,} of the parts state no shortage_cost. Theirs is the one that their service level "
            f"implies, typically {np.median((implied / cost)[unpriced]):.0f} times the unit cost. "
            "The saving rests on it."
        )
    return Parts(
        names=sample.names,
        usage=count_or_gamma(sample["mean"] * periods, sample["sd"] * np.sqrt(periods)),
        unit_cost=cost,
        storage_cost=storage,
        salvage_value=salvage,
        shortage_cost=np.where(unpriced, implied, np.maximum(sample["shortage_cost"], 1e-6 * cost)),
        order_cost=sample["order_cost"],
        loss_rate=sample["loss_rate"],
        given=f"each part's mean and sd of usage, {'loss rate, ' * int(has_losses)}lead time, service level and costs, "
        "as the plan has them, defaults included.",
        assumed=assumed,
    )
