"""The parts and programmes of the experiment. Our copy of the thesis ends before its own, so these are ours."""

from dataclasses import dataclass, fields
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from runout.arrays import Floats, Ints
from runout.studies.trial import Sample

WEEKS = 13
"""In a quarter."""
HISTORY, WARM_UP, SCORED = 12, 8, 120
"""Quarters that are only forecast from, that are then played, and that are then scored as well."""
LEAD_TIME_CV = 0.25
SETTLED = 112
"""The scored quarter by which a programme has reached its final factor."""


class Programme(NamedTuple):
    name: str
    final_factor: float
    quarters: int

    def factors(self, count: int) -> Floats:
        """From the first quarter of history."""
        settled = HISTORY + WARM_UP + SETTLED
        return np.interp(np.arange(count), [settled - self.quarters, settled], [1, self.final_factor])


PROGRAMMES = (
    Programme("stationary", 1, 1),
    Programme("slow decline", 0.1, 96),
    Programme("fast decline", 0.1, 16),
    Programme("slow rise", 4, 96),
    Programme("fast rise", 4, 16),
)


@dataclass(frozen=True)
class Parts:
    name: np.ndarray
    quarterly_demand: Floats
    """Before any change."""
    dispersion: Floats
    """Variance over mean."""
    requisition_size: Floats
    lead_time: Floats
    """In whole weeks."""
    lead_time_sd: Floats
    order_cost: Floats
    holding_cost: Floats
    """Of a unit for a year."""

    def __len__(self) -> int:
        return self.name.size

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def grid() -> Parts:
    demand, dispersion = np.array(list(product((3.0, 12.0, 48.0), (1.0, 8.0)))).T
    # Negative binomial demand is a Poisson stream of requisitions whose sizes are logarithmic.
    size = np.where(dispersion > 1, (dispersion - 1) / np.log(np.maximum(dispersion, 1 + 1e-9)), 1)
    names = [
        f"{mean:.0f} a quarter, {'lumpy' if d > 1 else 'Poisson'}" for mean, d in zip(demand, dispersion, strict=True)
    ]
    ones = np.ones(demand.size)
    return Parts(np.array(names), demand, dispersion, size, 52 * ones, 52 * LEAD_TIME_CV * ones, 200 * ones, 20 * ones)


def parts_of(sample: Sample) -> Parts:
    weeks = np.maximum(np.round(sample["lead_time_days"] / 7), 1)
    return Parts(
        name=np.array(sample.names),
        quarterly_demand=sample["mean"] * sample.periods_a_year / 4,
        dispersion=sample["sd"] ** 2 / sample["mean"],
        requisition_size=sample["requisition_size"],
        lead_time=weeks,
        lead_time_sd=np.where(sample["lead_time_sd_days"] > 0, sample["lead_time_sd_days"] / 7, LEAD_TIME_CV * weeks),
        order_cost=sample["order_cost"],
        holding_cost=sample["holding_cost"],
    )
