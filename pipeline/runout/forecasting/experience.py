"""What the catalogue's past says about baseline forecasts.

A small network learns from the examples' features the corrections that would have cost least. Its weights are drawn
toward zero, so the less there is to learn from, the nearer the baseline it stays.
"""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, Ints
from runout.forecasting.baseline import Baseline, Context, ForecastConfig
from runout.forecasting.correcting import CORRECTIONS, corrected, either
from runout.forecasting.examples import HORIZON_YEARS, Examples, Map, examples_from
from runout.forecasting.forecast import NUMBERS, Forecast
from runout.forecasting.kinds import trust_at, trust_by_cell, trust_in
from runout.forecasting.room import Room
from runout.forecasting.scoring import Outcomes, loss
from runout.models.seeds import Seeds, seeds_for, uniforms

_FEWEST_ITEMS = 12
_HIDDEN = 16
_BATCH, _MOST_STEPS, _MOST_EPOCHS = 256, 600, 15
_LEARNING_RATE = 0.015
_PRIOR_PRECISION = 200.0
_NUDGE = 1e-3
_NUDGES = _NUDGE * np.eye(CORRECTIONS + 1, CORRECTIONS, -1)
_STEEPEST = 100.0
_MOST_AFTER_STEP = np.log(1.2)
_LEAST_YEARLY_DRIFT, _UNSEEN_DRIFT = 0.1, 0.5


class CorrectionNetwork(NamedTuple):
    """A network with one hidden layer beside a linear map."""

    hidden: Floats
    """Features, and a constant, by hidden units."""
    output: Floats
    """Corrections by hidden units, features and the constant."""
    trust: Floats
    """See `trust_by_cell`."""
    trust_in_ends: float
    """In what it has learnt about the last year before an end date."""
    items: int
    """How many it was learnt from."""

    def correct(self, start: Baseline, config: ForecastConfig) -> Forecast:
        # A part that has stepped up and levelled off looks like one that is still soaring, and is not.
        room = start.room._replace(up=np.minimum(start.room.up, np.where(start.step > 0, _MOST_AFTER_STEP, np.inf)))
        endless, ending = (
            corrected(start.forecast, room, self._layers(features)[2])
            for features in (np.pad(start.features[:, :-1], ((0, 0), (0, 1))), start.features)
        )
        forecast = either(start.forecast, either(endless, ending, self.trust_in_ends), self.trust_for(start))
        # The lessons come from a few years that all items shared, and two calm years do not vouch for twenty.
        drift = forecast.drift * (1 + _UNSEEN_DRIFT * start.leeway * (room.drift > 0))
        least_drift = _LEAST_YEARLY_DRIFT**2 * start.leeway / config.periods_a_year
        # The mean was never tested beyond the middle of the last block, so it is not carried further.
        # A clean trend rests on the item's own years, and leaves the catalogue little to move.
        settles = np.where(start.has_clean_trend, np.nan, HORIZON_YEARS[-2:].mean() * config.periods_a_year)
        return forecast.replace(drift=np.maximum(drift, least_drift), settles=settles)

    def trust_for(self, start: Baseline) -> Floats:
        """The share of its corrections that each item gets."""
        return trust_at(start.kind, self.trust)

    def _layers(self, features: Floats) -> tuple[Floats, Floats, Floats]:
        # einsum adds in one order, whatever the number of rows or threads; BLAS does not.
        inputs = np.column_stack([features, np.ones(len(features))])
        units = np.column_stack([np.tanh(np.einsum("nf,fh->nh", inputs, self.hidden)), inputs])
        return inputs, units, np.einsum("nu,cu->nc", units, self.output)


class _Scorer(NamedTuple):
    """What corrections would have cost the examples."""

    table: Floats
    """A row an example, so that one is fetched at once: its forecast's numbers, its room and its outcomes."""

    @classmethod
    def of(cls, examples: Examples) -> "_Scorer":
        # Doubt about the slope is for the years beyond those tested, so the other doubts must do without it here.
        forecast = examples.start.forecast.replace(trend_cv=np.zeros(examples.row.size))
        numbers = (getattr(forecast, name) for name in NUMBERS)
        return cls(np.column_stack([*numbers, *examples.start.room, *examples.outcomes]))

    def losses(self, rows: Ints, corrections: Floats) -> Floats:
        """`corrections` has several sets for each of those examples, and each set gets a loss."""
        # NumPy is quickest along the axis that is contiguous, so that is made the long one.
        columns, first = self.table[rows].T.repeat(corrections.shape[1], axis=1), len(NUMBERS) + len(Room._fields)
        forecast = Forecast(**dict(zip(NUMBERS, columns, strict=False)), season=np.ones((columns.shape[1], 1)))
        tried = np.asfortranarray(corrections.reshape(-1, CORRECTIONS))
        forecast = corrected(forecast, Room(*columns[len(NUMBERS) : first]), tried)
        windows = (len(columns) - first) // len(Outcomes._fields)
        outcomes = Outcomes(*(of.T for of in columns[first:].reshape(len(Outcomes._fields), windows, -1)))
        return loss(forecast, outcomes).reshape(corrections.shape[:2])

    def slopes(self, rows: Ints, corrections: Floats) -> Floats:
        """Of each example's loss, by each correction. They are measured, so forecast and loss can be changed freely."""
        losses = self.losses(rows, corrections[:, None] + _NUDGES)
        return np.clip((losses[:, 1:] - losses[:, :1]) / _NUDGE, -_STEEPEST, _STEEPEST)


def learn(
    history: Floats,
    context: Context,
    config: ForecastConfig,
    seeds: Seeds | None = None,
    next_period: int = 0,
    swings: Floats | None = None,
    mapped: Map = map,
) -> CorrectionNetwork | None:
    """From items by periods, as `examples_from` takes them. None if too few items have a past to learn from.

    `swings` is the season of each item's group; without it, no item has a season.
    """
    if len(history) < _FEWEST_ITEMS:
        return None
    seeds = seeds_for(range(len(history))) if seeds is None else seeds
    examples = examples_from(history, swings, context, config, seeds, next_period, mapped)
    if examples is None:
        return None
    usable = np.flatnonzero(examples.start.leeway > 1e-3)
    row, quarter = examples.row[usable], examples.origin[usable] // max(config.periods_a_year / 4, 1)
    items = np.unique(row).size
    if items < _FEWEST_ITEMS:
        return None
    # Windows overlap, so an item is worth about one independent example a quarter.
    penalty = _PRIOR_PRECISION / np.unique(row * history.shape[1] + quarter).size
    features = examples.start.features
    hidden = np.random.default_rng(0).normal(0, (features.shape[1] + 1) ** -0.5, (features.shape[1] + 1, _HIDDEN))
    hidden[~np.append(features.any(axis=0), True)] = 0  # a feature never seen must have no effect
    output = np.zeros((CORRECTIONS, _HIDDEN + len(hidden)))
    # Parts that end within a year, as one generation does, are one witness of what comes before an end.
    ends = np.unique(np.floor(context.years_left[row][features[usable, -1] > 0])).size
    network = CorrectionNetwork(hidden, output, np.empty(0), float(trust_in(ends)), items)
    scorer = _Scorer.of(examples)
    _train(network, features, scorer, _batches(usable, examples.luck[usable]), penalty)
    learnt = network._layers(features[usable])[2]
    before, after = scorer.losses(usable, np.stack([0 * learnt, learnt], axis=1)).T
    return network._replace(trust=trust_by_cell(examples.start.kind[usable], row, before, after))


def _train(network: CorrectionNetwork, features: Floats, scorer: _Scorer, batches: list[Ints], penalty: float) -> None:
    """Adam (Kingma and Ba 2015), with a step that falls to nothing. It changes the network's weights in place."""
    weights = (network.hidden, network.output)
    momenta, energies = ([np.zeros_like(matrix) for matrix in weights] for _ in range(2))
    for step, rows in enumerate(batches):
        inputs, units, corrections = network._layers(features[rows])
        by_output = scorer.slopes(rows, corrections) / rows.size
        by_hidden = np.einsum("nc,ch->nh", by_output, network.output[:, :_HIDDEN]) * (1 - units[:, :_HIDDEN] ** 2)
        gradients = np.einsum("nf,nh->fh", inputs, by_hidden), np.einsum("nc,nu->cu", by_output, units)
        rate = _LEARNING_RATE * min((step + 1) / 20, 1 - step / len(batches))
        for matrix, gradient, momentum, energy in zip(weights, gradients, momenta, energies, strict=True):
            gradient = gradient + penalty * matrix
            momentum += 0.1 * (gradient - momentum)
            energy += max(0.01, 1 / (step + 1)) * (gradient**2 - energy)
            matrix -= rate * momentum / (np.sqrt(energy) + 1e-8)


def _batches(examples: Ints, luck: Seeds) -> list[Ints]:
    """In each epoch, every example draws its own batch. Their number changes only when the examples grow by a fifth."""
    count = round(1.2 ** max(round(np.log(examples.size / _BATCH) / np.log(1.2)), 0))
    steps = min(_MOST_STEPS, 100 + _MOST_EPOCHS * count)
    drawn = (uniforms(luck, 1, -(-steps // count), "batch")[:, 0] * count).astype(np.int64)
    return [examples[drawn[:, step // count] == step % count] for step in range(steps)]
