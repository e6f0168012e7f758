"""Hands an item's demand to the models that work in whole units and whole reviews.

A named distribution is rounded one review at a time and convolved, as the papers do. That would lose an error of level
that reviews share, an uncertain lead time, and the fractions of a schedule. So such items give each window whole.
"""

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, Ints, floats
from runout.models.demand_path import length_variance
from runout.models.distributions import Distribution
from runout.models.distributions.composed import combine, mix, shift
from runout.stages.demand.demand import Demand, Total
from runout.stages.policy.method import PlanningBatch

_ROUNDED_UNITS = 32
_NOTABLE_SHIFT = 0.1
_DELAY_CHANCES = np.sin(np.linspace(0, np.pi / 2, 129))  # they crowd towards the long delays, which set the level


def has_independent_reviews(batch: PlanningBatch) -> Bools:
    return (batch.demand.family != "auto") & (batch.parts.lead_time_sd == 0)


def is_fractional(firm: Floats) -> Bools:
    return np.abs(firm - np.round(firm)) > 1e-6


def convolves(batch: PlanningBatch, reviews: Ints) -> Bools:
    """Whether the next so many reviews are independent and alike."""
    first, last = batch.demand.total(0, 1), batch.demand.total(reviews - 1, reviews)
    average = batch.demand.total(0, reviews).mean / reviews
    alike = np.isclose(first.mean, average, rtol=1e-6) & np.isclose(last.mean, average, rtol=1e-6)
    return has_independent_reviews(batch) & alike & ~is_fractional(first.firm)


def average_review(demand: Demand, reviews: Ints) -> Distribution:
    """One review with an equal share of the mean and variance of the next so many."""
    return demand.distribution(Total(*(values / reviews for values in demand.total(0, reviews))))


def increment(demand: Demand, start: Ints, stop: Ints, length_sd: ArrayLike = 0.0) -> Distribution:
    """A window with all the variance that it adds to demand since today.

    Summed as if they were independent, such windows have the true spread, shared errors included.
    """
    own, added = demand.total(start, stop), demand.total(0, stop).variance - demand.total(0, start).variance
    widened = own._replace(variance=np.where(own.mean > 0, np.maximum(own.variance, added), own.variance))
    return demand.distribution(widened, length_variance(own.mean, floats(stop - start), length_sd))


def protection(batch: PlanningBatch, awaits_supplier: Bools | bool, reviews: ArrayLike = 1) -> Distribution:
    """Demand over the lead time and so many reviews. In a chain, the lead time reaches down to the customer.

    With `awaits_supplier`, each review in which an unreliable supplier fails to deliver adds to it.
    """
    parts = batch.parts
    length = parts.journey + floats(reviews)
    reliability = floats(parts.items["supplier_reliability"])
    late = awaits_supplier & (reliability < 1) & ~parts.is_supplied
    place = batch.exposure.items.get_indexer(parts.items.index) if batch.exposure else np.full(len(parts), -1)
    known = (place >= 0) & (floats(reviews) == 1)
    late, plain = late & ~known, ~late & ~known
    pieces = [(plain, batch.demand.take(plain).over(0, length[plain], parts.lead_time_sd[plain]))]
    if batch.exposure:
        served = shift(pieces[0][1], -batch.exposure.lost_by(parts)[plain].round())
        pieces = [(plain, served), (known, batch.exposure.use.take(place[known]))]
    if late.any():
        middles = (_DELAY_CHANCES[:-1] + _DELAY_CHANCES[1:]) / 2
        failures = np.floor(np.log1p(-middles) / np.log1p(-np.maximum(reliability[late, None], 1e-3)))
        rows = np.repeat(np.flatnonzero(late), middles.size)
        each = batch.demand.take(rows).over(0, length[rows] + failures.ravel(), parts.lead_time_sd[rows])
        pieces.append((late, mix(each, np.arange(rows.size).reshape(failures.shape), np.diff(_DELAY_CHANCES))))
    return combine(pieces)


def annual_rate(batch: PlanningBatch) -> Floats:
    """Demand a year, at the pace of the next year or of the rest of the run."""
    year = batch.parts.clock.reviews_a_year
    ahead = np.clip(np.nan_to_num(batch.parts.end, nan=year), 1e-9, year)
    return batch.demand.mean_until(ahead) * year / ahead


def flag_rounding(batch: PlanningBatch, review: Distribution) -> None:
    """Warns where whole units and the cut at zero turn a review's demand into quite another."""
    rows = np.flatnonzero(~review.is_whole & (review.mean > 0))
    review, units = review.take(rows), np.arange(_ROUNDED_UNITS)
    each = review.take(np.repeat(np.arange(rows.size), units.size))
    beyond = 1 - each.whole_unit_cdf(np.tile(units, rows.size)).reshape(rows.size, units.size)
    rounded = beyond.sum(axis=1) + review.shortfall(units.size)
    moved = np.abs(rounded / review.mean - 1) > _NOTABLE_SHIFT
    parts = batch.parts.take(rows[moved])
    batch.results.warn(
        parts,
        "rounding_moves_demand",
        (
            f"The method works in whole units, in which this distribution's mean of {mean} a {parts.clock.review} "
            f"becomes {whole}. Use the distribution auto, poisson or negative_binomial."
            for mean, whole in zip(
                parts.format_units(review.mean[moved]), parts.format_units(rounded[moved]), strict=True
            )
        ),
    )
