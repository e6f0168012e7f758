"""A slice of the catalogue, with everything that planning it needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Floats, Ints, floats
from runout.settings import Settings

LONGEST_COVER_YEARS = 1.5  # the NPS thesis's six quarters
_MOST_CELLS = 1_500_000  # items times periods in one batch
_DETAILS = ("schedule", "forecast", "own_use", "dependent", "usage", "purchases")


@dataclass(frozen=True)
class Shard:
    """`items` and `models` have one row an item. The detail frames name their item by `row`, its place there."""

    settings: Settings
    items: pd.DataFrame
    models: pd.DataFrame
    schedule: pd.DataFrame
    forecast: pd.DataFrame
    own_use: pd.DataFrame
    dependent: pd.DataFrame
    usage: pd.DataFrame
    """Only of items with the empirical distribution."""
    purchases: pd.DataFrame
    programme: pd.DataFrame
    history: pd.DataFrame
    periods_doubted: int = 0
    """For a later review that has learnt nothing: how long a steady item's least doubt has been growing."""
    knows_stock: bool = False
    """Whether the items' positions and `purchases` are those of as_of."""

    def __len__(self) -> int:
        return len(self.items)

    def take(self, rows: Ints) -> Self:
        """`rows` are distinct and rising."""
        place = np.full(len(self), -1)
        place[rows] = np.arange(rows.size)
        taken = {name: getattr(self, name).iloc[rows].reset_index(drop=True) for name in ("items", "models")}
        for name in _DETAILS:
            moved = getattr(self, name).assign(row=lambda frame: place[frame["row"].to_numpy(dtype=np.int64)])
            taken[name] = moved[moved["row"] >= 0].reset_index(drop=True)
        return replace(self, **taken)

    def horizons(self) -> Floats:
        """How many periods, from the one that holds as_of, planning each item looks at."""
        clock = self.settings.clock
        lead_years = floats(self.items["lead_time_days"]) / 365
        years = np.maximum(lead_years + LONGEST_COVER_YEARS, self.settings.excess_years) + 2 / clock.reviews_a_year
        run = clock.days_until(self.items["end_date_latest"]) / 365
        # An assembly may have to `reach` further, for its parts.
        return np.maximum(np.ceil(np.fmax(years, run) * clock.periods_a_year) + 2, floats(self.items.get("reach", 0)))

    def part_horizons(self) -> Floats:
        """For each site, the furthest of its part's `horizons`."""
        return floats(pd.Series(self.horizons()).groupby(self.items["item"].to_numpy()).transform("max"))

    def batches(self) -> Iterator[Self]:
        """Splits by horizon, so that one part that runs for decades does not widen the arrays of all the others."""
        if self.horizons().max() * len(self) <= _MOST_CELLS:
            yield self
            return
        parts = pd.factorize(self.items["item"])[0]  # a part's sites stay together
        size = np.ceil(np.log2(self.part_horizons()))
        for bits in np.unique(size):
            rows = np.flatnonzero(size == bits)
            batch = np.unique(parts[rows], return_inverse=True)[1] // max(1, int(_MOST_CELLS / 2**bits))
            for number in np.unique(batch):
                yield self.take(rows[batch == number])
