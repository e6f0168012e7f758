"""Today's purchases, once networks have been settled, for the rules that follow from suppliers' terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, Rows
from runout.models.end_of_run import NEVER
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.ahead import Ahead
from runout.stages.propose.order import Change, Figures, Order
from runout.stages.propose.supply import Supply
from runout.stages.propose.transfers import Allocation


@dataclass(frozen=True)
class Purchases:
    """Some of one method's items. Suppliers' terms change today's quantity, and never a level."""

    order: Order
    rows: Ints
    """Their places in the order."""
    batch: PlanningBatch
    shift: Floats
    """Surplus at other sites that can be moved to where it is needed, less what overrides there have claimed.

    Where demand does not wait, it is what will be lost before today's order arrives.
    """
    lines: pd.DataFrame
    """The shard's open purchase lines."""

    @classmethod
    def each(
        cls, orders: Sequence[Order], batch: PlanningBatch, allocation: Allocation, lines: pd.DataFrame, wanted: Bools
    ) -> Iterator[Self]:
        """The `wanted` items of a batch, method by method."""
        shift = allocation.surplus_below - allocation.stranded - allocation.earmarked
        shift = shift + batch.exposure.lost_by(batch.parts).round() if batch.exposure else shift
        for order in orders if wanted.any() else ():
            places = batch.parts.items.index.get_indexer(order.parts.items.index)
            if (rows := np.flatnonzero(wanted[places])).size:
                yield cls(order, rows, order.batch.take(rows), shift[places[rows]], lines)

    def take(self, rows: Rows) -> Self:
        return replace(self, rows=self.rows[rows], batch=self.batch.take(rows), shift=self.shift[rows])

    def __len__(self) -> int:
        return self.rows.size

    @property
    def parts(self) -> ItemArrays:
        return self.batch.parts

    @property
    def ahead(self) -> Ahead:
        return Ahead.today(self.parts, self.batch.demand)

    @property
    def quantity(self) -> Floats:
        return self.order.quantity[self.rows]

    @property
    def level(self) -> Floats:
        """The position below which an order is due."""
        return self.order.reorder_point[self.rows] + 1 - self.shift

    @property
    def lot(self) -> Floats:
        """From that level to the order-up-to level."""
        return np.maximum(self.order.order_up_to - self.order.reorder_point - 1, 0)[self.rows]

    @property
    def is_open(self) -> Bools:
        """Whether the order is the method's, and others can follow it: no last buy, override or stopped item."""
        order = self.order
        return ((order.reorder_point > NEVER) & ~order.is_last_buy & (order.rule != "override"))[self.rows]

    def position_by(self, reviews: Floats | float = np.inf) -> Floats:
        """With the open lines that come by then, although they are too late to count in the position."""
        until = np.broadcast_to(reviews, len(self))
        return self.parts.position + Supply.of(self.batch, self.lines).uncounted_before(until)

    def adjust(self, rule: str, quantity: Floats, figures: Figures, *, binds: bool = False) -> None:
        order, changed = self.order, self.order.quantity.copy()
        changed[self.rows] = quantity
        order.adjust(rule, Change(changed, self._of_all(figures), self._mask() if binds else None))
        # A last buy that is held back stays in sight, as one that an override holds does.
        follows = self._mask() & ~order.is_last_buy
        order.computed_quantity = np.where(follows, changed, order.computed_quantity)

    def remark(self, name: str, figures: Figures) -> None:
        self.order.remark(name, self._mask(), self._of_all(figures))

    def _mask(self) -> Bools:
        return np.isin(np.arange(len(self.order.parts)), self.rows)

    def _of_all(self, figures: Figures) -> Figures:
        spread = {name: np.zeros(len(self.order.parts), values.dtype) for name, values in figures.items()}
        for name, values in figures.items():
            spread[name][self.rows] = values
        return spread


def money_text(amounts: Floats, most_decimals: int = 2) -> np.ndarray:
    """As a figure of a rule. It has no decimals where it is whole."""
    texts = (f"{amount:,.{most_decimals}f}".rstrip("0").rstrip(".") for amount in amounts.tolist())
    return np.array([text + "0" * (text[-2:-1] == ".") for text in texts], dtype=object)
