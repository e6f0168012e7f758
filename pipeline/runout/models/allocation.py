"""Marginal analysis: each next unit of money goes where it buys the most service.

Every item offers a row of options, in order of rising stock and service. An item's option is reached through the steps
before it, so a poor step that opens the way to a good one is judged together with it.

>>> stock, service = np.array([[0, 10, 20], [0, 1, 50]]), np.array([[0, 5, 6], [0, 2, 3]])
>>> ladder = Ladder.of(step_returns(stock, service))
>>> ladder.running_total(stock), ladder.options_after(2)
(array([ 0.,  1., 11., 21., 70.]), array([1, 1]))
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from runout.arrays import Floats, Ints, ratio


def step_returns(stock: Floats, service: Floats) -> Floats:
    """Service per unit of stock of each step between options, along the upper concave hull: it never rises."""
    returns = np.empty((len(stock), stock.shape[1] - 1))
    for step in range(returns.shape[1]):
        spent, gained = (values[:, step + 1 :] - values[:, step, None] for values in (stock, service))
        slopes = np.where(spent > 0, ratio(gained, spent), np.where(gained > 0, np.inf, 0))
        # Any slope from here that beats the one that led here belongs to the same stretch of the hull.
        returns[:, step] = np.minimum(slopes.max(axis=1), returns[:, step - 1] if step else np.inf)
    return returns


@dataclass(frozen=True)
class Ladder:
    """The steps of all items, best first."""

    item: Ints
    step: Ints
    items: int

    @classmethod
    def of(cls, returns: Floats) -> Self:
        ranked = np.argsort(-returns, axis=None, kind="stable")[: np.count_nonzero(returns > 0)]
        return cls(ranked // returns.shape[1], ranked % returns.shape[1], len(returns))

    def running_total(self, values: Floats) -> Floats:
        """The catalogue's sum of `values` after 0, 1, 2, ... steps."""
        gains = values[self.item, self.step + 1] - values[self.item, self.step]
        return values[:, 0].sum() + np.concatenate([[0.0], np.cumsum(gains)])

    def options_after(self, steps: int) -> Ints:
        return np.bincount(self.item[:steps], minlength=self.items)
