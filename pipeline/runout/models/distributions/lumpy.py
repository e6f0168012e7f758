"""Demand that comes in lumps."""

from runout.arrays import Floats
from runout.models.distributions.base import Distribution
from runout.models.distributions.moments import count_or_gamma


def lumpy(mean: Floats, sd: Floats, lump: Floats, dispersion: Floats) -> Distribution:
    return count_or_gamma(mean, sd)
