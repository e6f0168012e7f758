"""Minimum order quantities and order multiples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, round_down, round_up


@dataclass(frozen=True)
class Lots:
    """An order is nothing, or a multiple of `multiple` that is at least `minimum`.

    >>> Lots(minimum=50, multiple=12).at_least([0, 7, 61])
    array([ 0., 60., 72.])
    """

    minimum: ArrayLike = 0.0
    multiple: ArrayLike = 1.0

    def at_least(self, quantity: ArrayLike) -> Floats:
        """The smallest order that covers `quantity`."""
        units = round_up(quantity)
        packs = np.ceil(np.maximum(units, round_up(self.minimum)) / floats(self.multiple))
        return np.where(units > 0, packs * floats(self.multiple), 0.0)

    def at_most(self, quantity: ArrayLike) -> Floats:
        """The largest order within `quantity`, which may be none."""
        order = np.floor(round_down(quantity) / floats(self.multiple)) * floats(self.multiple)
        return np.where(order >= np.maximum(round_up(self.minimum), 1), order, 0.0)
