"""The days on which suppliers take no order."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from runout.arrays import Bools, Ints
from runout.periods import Dates, as_days

_DAYS_A_SUPPLIER = 10**6  # more than any date's number


class Spell(NamedTuple):
    """Both are NaT on a day that is open."""

    first: Dates
    last: Dates

    @property
    def holds(self) -> Bools:
        return ~np.isnat(self.last)

    @property
    def reopens(self) -> Dates:
        return self.last + 1


def is_purchase(items: pd.DataFrame) -> Bools:
    return (items["supplied_by"].isna() & (items["procurement"] == "buy")).to_numpy()


@dataclass(frozen=True)
class Closures:
    rows: pd.DataFrame
    """Of clean.closures, by supplier and date."""

    @classmethod
    def of(cls, db: DuckDBPyConnection) -> Self:
        return cls(db.execute("select supplier, closed_from, closed_to from clean.closures order by all").df())

    def concern(self, items: pd.DataFrame) -> Bools:
        if self.rows.empty:
            return np.zeros(len(items), dtype=bool)
        return is_purchase(items) & items["supplier"].isin(self.rows["supplier"]).to_numpy()

    def around(self, items: pd.DataFrame, dates: Dates) -> Spell:
        """The closure that holds each date. `dates` is one for all items, or has one entry, or one row, an item."""
        owner, names = pd.factorize(self.rows["supplier"])
        supplier = np.where(self.concern(items), names.get_indexer(items["supplier"]), -1)
        supplier, dates = np.broadcast_arrays(supplier[:, None] if dates.ndim == 2 else supplier, dates)
        if self.rows.empty:
            return Spell(*np.full((2, *dates.shape), "NaT", dtype="datetime64[D]"))
        first, last = (as_days(self.rows[name]) for name in ("closed_from", "closed_to"))
        at = np.searchsorted(_keys(owner, first), _keys(supplier, dates), side="right") - 1
        holds = (owner[at] == supplier) & (first[at] <= dates) & (dates <= last[at])
        return Spell(*(np.where(holds, days[at], np.datetime64("NaT")) for days in (first, last)))


def _keys(suppliers: Ints, dates: Dates) -> Ints:
    return suppliers * _DAYS_A_SUPPLIER + np.where(np.isnat(dates), 0, dates.astype(np.int64))
