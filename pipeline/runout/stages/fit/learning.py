"""What is learnt once from the whole catalogue, for the `auto` distribution of every shard."""

import json
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio
from runout.forecasting import losses, seasons
from runout.forecasting.baseline import Context, ForecastConfig
from runout.forecasting.experience import CorrectionNetwork, learn
from runout.models.seeds import seeds_for
from runout.periods import Clock, period_number
from runout.settings import Settings
from runout.shards import map_shards
from runout.stages.fit.history import History
from runout.stages.fit.programme import activity

_FEWEST_FOR_A_SEASON = 5


@dataclass(frozen=True)
class Catalogue:
    """What a shard needs to know of the rest, before any learning."""

    span: pd.DataFrame
    """clean.history."""
    programme: pd.DataFrame
    families: pd.DataFrame
    """catalogue.families. The row of family NULL holds the items that have none."""


@dataclass(frozen=True)
class Observed:
    """Some items' histories, in steps and at one level of activity."""

    items: pd.DataFrame
    history: History
    series: Floats
    reference_factor: Floats
    """The last activity in history that was not 0."""
    context: Context

    @classmethod
    def of(cls, items: pd.DataFrame, usage: pd.DataFrame, catalogue: Catalogue, clock: Clock) -> Self:
        history, step = History.of(items, usage, catalogue.span, clock), items["step"].to_numpy(dtype=float)
        factors = activity(items, catalogue.programme, clock, history.first, history.periods)
        latest = factors[np.arange(len(items)), -1 - (factors[:, ::-1] > 0).argmax(axis=1)]
        reference = np.where(latest > 0, latest, 1)
        series = history.quantity * ratio(reference[:, None], factors, np.nan) / step[:, None]
        family = families_of(items, catalogue.families)
        # Counted from the end of history, so that what is learnt stays the same from one night to the next.
        ends, years_left = items["end_date"].dropna(), np.full(len(items), np.inf)
        years_left[items["end_date"].notna()] = (clock.periods_at(ends.to_numpy()) + history.gap) / clock.periods_a_year
        context = Context(
            family["log_level"].to_numpy() - np.log(step),
            family["level_precision"].to_numpy(),
            years_left,
            items["start_date"].isna().to_numpy(),
            floats(history.new * history.counts.argmax(axis=1)),
        )
        return cls(items, history, series, reference, context)

    @property
    def losses_and_attempts(self) -> Floats:
        """In steps, by period. Losses without any demand give no rate, and are left out."""
        lost, good = self.history.recorded("net_losses"), self.history.recorded("demand")
        return np.stack([lost, lost + good]) * (good.any(axis=1) / self.items["step"].to_numpy(dtype=float))[:, None]


class SharedSeasons(NamedTuple):
    families: pd.Index
    swings: Floats
    """One row for each of those families, and a last one for all other items."""

    def shared(self, observed: Observed) -> Floats:
        """The swing of each item's group."""
        return self.swings[self.families.get_indexer(observed.items["family"])]

    def factors(self, observed: Observed, rows: Bools) -> Floats:
        """The seasonal factors of those rows, and 1 for the others."""
        factors = np.ones((rows.size, self.swings.shape[1]))
        if rows.any():
            factors[rows] = seasons.seasonal_factors(observed.series[rows], self.shared(observed)[rows])
        return factors


class CatalogueModel(NamedTuple):
    seasons: SharedSeasons | None
    experience: CorrectionNetwork | None
    loss_batch: float

    def to_json(self) -> str:
        parts = {
            name: part and part._asdict() for name, part in (("seasons", self.seasons), ("experience", self.experience))
        }
        return json.dumps(parts | {"loss_batch": self.loss_batch}, default=lambda array: array.tolist())

    @classmethod
    def from_json(cls, text: str) -> "CatalogueModel":
        stored = json.loads(text)
        shared, network = stored["seasons"], stored["experience"]
        return cls(
            shared and SharedSeasons(pd.Index(shared["families"], dtype="str"), floats(shared["swings"])),
            network and CorrectionNetwork._make(floats(of) if isinstance(of, list) else of for of in network.values()),
            stored["loss_batch"],
        )


def config_of(settings: Settings) -> ForecastConfig:
    periods_a_year = settings.clock.periods_a_year
    return ForecastConfig(periods_a_year, settings.trend_damping ** (12 / periods_a_year), settings.trend_significance)


def families_of(items: pd.DataFrame, families: pd.DataFrame) -> pd.DataFrame:
    """Each item's row of `families`; zeros where its family has had no usage, or it has no family."""
    return families.dropna(subset="family").set_index("family").reindex(items["family"]).astype(float).fillna(0)


def learn_from(sample: Observed, settings: Settings) -> CatalogueModel:
    config = config_of(settings)
    shared = _shared_seasons(sample, round(config.periods_a_year)) if settings.seasonality else None
    # That a part is new shows only later, so its examples start from the zeros that were known then.
    leading = ~np.logical_or.accumulate(sample.history.counts, axis=1)
    series = np.where(sample.history.new[:, None] & leading, 0, sample.series)
    lost, attempts = sample.losses_and_attempts
    batches = losses.batchiness(lost, attempts)[lost.any(axis=1)]
    seeds = seeds_for(sample.items["item"] + "\0" + sample.items["site"])
    next_period = int(period_number(settings.as_of, settings.period)) - sample.history.gap
    swings = shared.shared(sample) if shared else None
    experience = learn(
        series, sample.context, config, seeds, next_period, swings, partial(map_shards, settings=settings)
    )
    return CatalogueModel(shared, experience, float(np.median(batches)) if batches.size else 1.0)


def _shared_seasons(sample: Observed, year: int) -> SharedSeasons:
    """The catalogue's season, and what repeats beyond it in each family that is large enough to tell."""
    sizes = sample.items["family"].value_counts().sort_index()
    families = sizes.index[sizes >= _FEWEST_FOR_A_SEASON]
    if len(sample.items) < _FEWEST_FOR_A_SEASON:
        return SharedSeasons(families, np.zeros((1, year)))
    swings = seasons.swings(sample.series, year)
    common = seasons.repeating(seasons.group_swings(swings, np.zeros(len(swings), dtype=np.int64), 1))
    by_family = seasons.group_swings(swings, families.get_indexer(sample.items["family"]), families.size)
    return SharedSeasons(families, np.concatenate([common + seasons.repeating(by_family - common), common]))
