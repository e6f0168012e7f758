"""Whether an order should be raised to a price break, where the price holds for all of its units.

An order is weighed by its price, plus the holding of each unit until the review that would have had to order it, less
what its units would have cost later, in the cheapest lots. For steady demand that is the textbook's all-units discount
(Hadley and Whitin 1963).

Stock is counted as *spare*: the position less the reorder level, so an order is due below 0. `use` is cumulative demand
at the end of what each coming review must cover. `lot` is from the reorder level to the order-up-to level, and `most`
is the largest spare that a break may leave.
"""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, floats
from runout.models.kernels import price_breaks as kernels
from runout.models.kernels.price_breaks import Ladders

__all__ = ["Bargain", "Ladders", "best_orders", "highest_spares", "prices_at"]


class Bargain(NamedTuple):
    quantity: Floats
    saving: Floats
    """In price, on the units wanted and on those that would have been bought later."""
    holding: Floats
    """What the extra units add in holding, less the orders that they save."""


def prices_at(ladders: Ladders, quantity: Floats) -> Floats:
    """`quantity` has one entry, or one row, an item."""
    each = quantity.reshape(len(quantity), -1) if quantity.size else quantity.reshape(0, 1)
    tiers = (ladders.starts[:, None, 1:] <= each[:, :, None] + 1e-6).sum(axis=2)
    return np.take_along_axis(ladders.prices, tiers, axis=1).reshape(quantity.shape)


def best_orders(ladders: Ladders, use: Floats, lot: Floats, spare: Floats, wanted: Floats, most: Floats) -> Bargain:
    """`wanted` already fits the lots, and stands unless a break beats it."""
    return Bargain(*kernels.choose(ladders, *map(_packed, (use, lot, spare, wanted, most))))


def highest_spares(ladders: Ladders, use: Floats, lot: Floats, due: Floats, least: Floats, most: Floats) -> Floats:
    """Items by reviews by breaks: the spare up to which `best_orders` raises a later review's order to that break.

    All but `use` are items by reviews. A review orders below a spare of `due`, and then no less than `least`. A NaN
    `lot` orders nothing.
    """
    return kernels.highest_spares(ladders, *map(_packed, (use, lot, due, least, most)))


def _packed(values: Floats) -> Floats:
    """One layout, so that each loop is compiled once."""
    return np.array(floats(values), order="C")
