"""Distributions from a mean and a standard deviation. Zero variance and zero demand are ordinary cases."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, floats
from runout.models.distributions.base import Distribution
from runout.models.distributions.composed import combine
from runout.models.distributions.continuous import Certain, Gamma, Normal
from runout.models.distributions.counts import NegativeBinomial, Poisson

_NOTHING = 1e-12


def normal(mean: ArrayLike, sd: ArrayLike) -> Distribution:
    mean, sd = _moments(mean, sd)
    return _unless_certain(mean, sd, _varies(mean, sd), Normal)


def gamma(mean: ArrayLike, sd: ArrayLike) -> Distribution:
    mean, sd = _moments(mean, sd)
    return _unless_certain(mean, sd, _varies(mean, sd) & (mean > _NOTHING), Gamma)


def poisson(mean: ArrayLike) -> Distribution:
    mean, _ = _moments(mean, 0)
    return _unless_certain(mean, np.sqrt(mean), mean > _NOTHING, Poisson)


def negative_binomial(mean: ArrayLike, sd: ArrayLike) -> Distribution:
    """Poisson where the variance is no greater than the mean, since that is the family's limit."""
    mean, sd = _moments(mean, sd)
    wide = _overdispersed(mean, sd)
    return combine([(wide, NegativeBinomial(mean[wide], sd[wide])), (~wide, poisson(mean[~wide]))])


def count_or_gamma(mean: ArrayLike, sd: ArrayLike) -> Distribution:
    """Keeps both moments: negative binomial or Poisson where they can, and gamma for demand steadier than Poisson's."""
    mean, sd = _moments(mean, sd)
    steady = sd**2 < mean * (1 - 1e-6)
    return combine(
        [(steady, gamma(mean[steady], sd[steady])), (~steady, negative_binomial(mean[~steady], sd[~steady]))]
    )


def _moments(mean: ArrayLike, sd: ArrayLike) -> tuple[Floats, Floats]:
    mean, sd = np.broadcast_arrays(np.atleast_1d(floats(mean)), floats(sd))
    if mean.ndim != 1 or not (np.isfinite(mean + sd) & (mean >= 0) & (sd >= 0)).all():
        raise ValueError("means and standard deviations must be scalars or flat arrays, finite and not negative")
    return mean, sd


def _varies(mean: Floats, sd: Floats) -> Bools:
    return sd > 1e-9 * mean + _NOTHING


def _overdispersed(mean: Floats, sd: Floats) -> Bools:
    return (sd**2 > mean * (1 + 1e-6)) & (mean > _NOTHING)


def _unless_certain(
    mean: Floats, sd: Floats, varies: Bools, family: Callable[[Floats, Floats], Distribution]
) -> Distribution:
    fixed = mean[~varies]
    return combine([(varies, family(mean[varies], sd[varies])), (~varies, Certain(fixed, np.zeros_like(fixed)))])
