"""Distributions of demand, for one item or a whole catalogue.

>>> normal(mean=[100, 5], sd=[20, 0]).quantile(0.95).round(1)
array([132.9,   5. ])
"""

from runout.models.distributions.base import Distribution
from runout.models.distributions.moments import gamma, negative_binomial, normal, poisson

__all__ = ["Distribution", "gamma", "negative_binomial", "normal", "poisson"]
