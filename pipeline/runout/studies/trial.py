"""What a study is given: a seed, a size, and perhaps a planner's own parts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release


@dataclass(frozen=True)
class Sample:
    """Parts of a published plan."""

    parts: pd.DataFrame
    """sql/studies/parts.sql. Mean and sd are a period's usage, and holding_cost is a unit's for a year."""
    period: str
    periods_a_year: float
    origin: str
    """A sentence that says which parts these are."""

    def __len__(self) -> int:
        return len(self.parts)

    def __getitem__(self, column: str) -> Floats:
        return floats(self.parts[column])

    @property
    def names(self) -> list[str]:
        return [f"{item} at {site}" if site else item for item, site in self.parts[["item", "site"]].to_numpy()]

    @property
    def lead_periods(self) -> Floats:
        return self["lead_time_days"] / 365 * self.periods_a_year

    @property
    def odds(self) -> Floats:
        """Backorder cost over holding cost, as the service level implies it."""
        service = np.clip(self["service_level"], 1e-6, 1 - 1e-6)
        return service / (1 - service)


@dataclass(frozen=True)
class Trial:
    seed: int = 0
    sample: Sample | None = None
    """Without one, a study uses its built-in parts."""
    effort: float = 1.0
    """The share of the usual replications and cases to run."""
    started: Callable[[str], None] = lambda _: None
    """Hears that a stage begins."""

    def scaled(self, count: int, least: int = 2) -> int:
        return max(round(count * self.effort), least)


def sample_of(release: Release, most: int, seed: int) -> Sample:
    settings, root = release.settings(), release.workspace.root
    found = sql.execute(release.db, "studies/parts", most=most, seed=seed, reviews_a_year=settings.clock.reviews_a_year)
    parts = found.df().fillna({"site": ""})
    if parts.empty:
        raise UnusableInput(
            f"The plan in {root} has no part to study. One needs a unit cost and a holding cost above 0, and a history "
            "that varies, with usage in two periods or more. Add history and plan again, or leave out --on."
        )
    planned, usable = sql.value(release.db, "select count(*) from plan.policies"), parts["usable_parts"].iloc[0]
    origin = (
        f"{len(parts):,} of the {planned:,} parts in {root.name} (run {release.run_id}, as of {release.as_of}), drawn "
        f"by the seed from the {usable:,} with a cost, and with varying usage in two periods or more."
    )
    return Sample(parts.drop(columns="usable_parts"), settings.period, settings.clock.periods_a_year, origin)
