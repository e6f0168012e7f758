"""Demand period by period, with its errors."""

from typing import NamedTuple

from runout.arrays import Floats


class Projection(NamedTuple):
    """One row an item, one column a period.

    A total that takes the share w of each period has mean sum(w * mean) and
    variance sum(w * variance) + sum(w * level_sd)^2.
    """

    mean: Floats
    variance: Floats
    """Of the errors that are independent from period to period."""
    level_sd: Floats
    """Of the error that all periods share: level, drift and obsolescence."""
