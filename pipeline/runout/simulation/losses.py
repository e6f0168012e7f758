"""Orders on the stock projected for their arrival, as `models.lost_sales` does, but from two moments of demand.

That model convolves distributions for each order, which is too slow for every review of every future.
"""

import math
from typing import Any

import numpy as np

from runout.arrays import Floats
from runout.models.compiling import kernel


@kernel
def level_after_losses(
    position: float, point: float, up_to: float, use: float, sd: float, site: Any, stock: float, coming: Floats
) -> float:
    """The order-up-to level, which is that of an item with all of its position on hand, for this one's pipeline.

    The stock on arrival takes the place of the position, and the safety stock follows its spread. `coming` has the
    deliveries of this period and the later ones.
    """
    lead_time = site.lead_time + site.phase
    mean, variance = _less_use(stock, 0.0, use * site.phase, sd**2 * site.phase)
    for period in range(site.lead_time):
        mean, variance = _less_use(mean + (coming[period] if period < coming.size else 0.0), variance, use, sd**2)
    mean += position - stock - coming[: site.lead_time].sum()

    level = np.floor(point) + 1
    usual_mean, usual_variance = _less_use(level - 1, 0.0, use * lead_time, sd**2 * lead_time)
    sds = max(level - use * (lead_time + 1), 0.0) / max(sd * math.sqrt(lead_time + 1), 1e-9)
    surer = math.sqrt(usual_variance + sd**2) - math.sqrt(variance + sd**2)
    least = up_to - level + 1
    return min(position + max(np.floor(least + usual_mean - mean - sds * surer + 0.5), least), up_to)


@kernel
def _less_use(mean: float, variance: float, use: float, use_variance: float) -> tuple[float, float]:
    """The mean and variance of the stock that is left, taking stock less use to be normal."""
    net, sd = mean - use, math.sqrt(variance + use_variance)
    if mean <= 0 or sd < 1e-9:
        return max(net, min(mean, 0.0)), 0.0
    lasts, density = math.erfc(-net / sd / math.sqrt(2)) / 2, math.exp(-((net / sd) ** 2) / 2) / math.sqrt(2 * math.pi)
    left = min(net * lasts + sd * density, mean)
    return left, max((net**2 + sd**2) * lasts + net * sd * density - left**2, 0.0)
