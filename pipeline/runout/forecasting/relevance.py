"""The past that still speaks for an item: not what came before a clear step, nor a long wait for a first demand."""

import math
from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, Ints
from runout.models.compiling import kernel

_FEWEST_BEFORE, _FEWEST_AFTER = 6, 3
_LEAST_FACTOR = 1.5  # smoothing follows a smaller step well enough
_MOST_LEFT_IF_SPARSE = 0.05  # a few empty periods may be chance, so a fall to sparse demand must be deep
_MOST_TREND = 0.3  # share of the gap that a trend may explain
_POISSON_SD = 0.5  # of the square root of a count


class Relevant(NamedTuple):
    history: Floats
    """With NaN for the periods that are left out."""
    step: Floats
    """Logarithm of the mean since the latest clear step, over the mean before it; 0 without one."""
    lift: Floats
    """Logarithm of the factor by which leaving out leading zeros has raised the mean."""
    idle: Floats
    """Share of the periods since the first demand that had none."""


def relevant(history: Floats, is_undated: Bools, zeros_left_out: Floats, periods_a_year: float) -> Relevant:
    """Without a start date, a first demand may be a new part's or a slow part's, and each period since tells more.

    So n periods from the first demand on keep at most n squared of the zeros before it: 300 in the last month of four
    empty years count as 150 a month, and two empty months later as 25. A history that was cut at its first demand
    starts with good luck, so it gets back twice its mean wait between demands.
    """
    column, known, used = np.arange(history.shape[1]), ~np.isnan(history), history > 0
    first, demands = used.argmax(axis=1), used.sum(axis=1)
    since_first = (known & (column >= first[:, None])).sum(axis=1)
    waited = np.minimum(np.round(2 * (since_first - demands) / np.maximum(demands - 1, 1)), zeros_left_out)
    history = np.where((column < first[:, None]) & (column >= (first - waited)[:, None]), 0, history)
    two_months = round(periods_a_year / 6)
    start = np.where(is_undated, first - np.maximum(since_first**2, two_months - 1), 0)
    # Even one zero before steady use would favour the fastest smoothing for years, and one odd month set the level.
    year = max(round(periods_a_year), 2 * _FEWEST_BEFORE)
    start = np.where((used & (column < first[:, None] + year)).sum(axis=1) == year, first, start)
    kept = (~np.isnan(history) & (column >= start[:, None])).sum(axis=1)
    lift = np.log((known.sum(axis=1) + zeros_left_out) / kept)

    stepped, step = _latest_steps(history, year, max(two_months, _FEWEST_AFTER))
    start = np.maximum(start, stepped)
    return Relevant(np.where(column < start[:, None], np.nan, history), step, lift, 1 - demands / since_first)


@kernel
def _latest_steps(history: Floats, year: int, shortest: int) -> tuple[Ints, Floats]:
    """The column at which each row's latest clear step had been taken, or 0, and the step's size."""
    since, step = np.zeros(len(history), dtype=np.int64), np.zeros(len(history))
    columns, sums = np.empty(history.shape[1], dtype=np.int64), np.zeros((4, history.shape[1] + 1))
    demands, roots, totals, timed = sums[0], sums[1], sums[2], sums[3]
    for row in range(len(history)):
        count = 0
        for column, demand in enumerate(history[row]):
            if not np.isnan(demand):
                columns[count], demands[count + 1] = column, demands[count] + (demand > 0)
                roots[count + 1], totals[count + 1] = roots[count] + np.sqrt(demand), totals[count] + demand
                timed[count + 1] = timed[count] + count * np.sqrt(demand)
                count += 1
        clearest, chosen = 0.0, 0
        for split in range(_FEWEST_BEFORE, count - shortest + 1):
            stop = min(split + year, count)
            if totals[stop] == totals[split]:  # a stop, which is not a step; or so little that it rounds away
                continue
            is_sparse = 2 * (demands[stop] - demands[split]) < stop - split
            for ramp in (0, year // 4, year // 2):
                first, last = max(split - ramp - year, 0), split - ramp
                if last - first < _FEWEST_BEFORE or 4 * (demands[last] - demands[first]) < 3 * (last - first):
                    continue
                factor = (
                    (totals[stop] - totals[split]) * (last - first) / ((totals[last] - totals[first]) * (stop - split))
                )
                if 1 / _LEAST_FACTOR < factor < _LEAST_FACTOR or (ramp and stop - split < 2 * shortest):
                    continue
                if is_sparse and factor > _MOST_LEFT_IF_SPARSE:
                    continue
                clarity = _clarity(roots, totals, timed, first, last, split, stop) / (1 + ramp / year)
                if clarity > 1 and (clarity > clearest or last > chosen + shortest):
                    clearest, chosen, since[row], step[row] = clarity, split, columns[split], math.log(factor)
    return since, step


@kernel
def _clarity(roots: Floats, totals: Floats, timed: Floats, first: int, last: int, split: int, stop: int) -> float:
    """Above 1 where the stretch from `split` lies well clear of that up to `last`, and 0 if a trend joins the two.

    The arrays are running sums. Square roots are compared, because their noise depends less on the level.
    """
    before, after, half = last - first, stop - split, (stop - split) // 2
    old, new = (roots[last] - roots[first]) / before, (roots[stop] - roots[split]) / after
    old_time, new_time = (first + last - 1) / 2, (split + stop - 1) / 2
    tilt = timed[last] - timed[first] - before * old * old_time + timed[stop] - timed[split] - after * new * new_time
    slope = 12 * tilt / (before**3 - before + after**3 - after)  # by least squares, within the two stretches
    if slope * (new_time - old_time) * (new - old) >= _MOST_TREND * np.square(new - old):
        return 0.0
    if last == split:
        sudden = (roots[split + 2] - 2 * roots[split] + roots[split - 2]) / 2
        if sudden * (new - old) <= 0.6 * np.square(new - old):
            return 0.0
    elif abs(roots[stop] - roots[stop - half] - roots[split + half] + roots[split]) >= 0.1 * half * abs(new - old):
        return 0.0
    old_sd = np.sqrt(max((totals[last] - totals[first] - before * np.square(old)) / (before - 1), _POISSON_SD**2))
    new_sd = np.sqrt(max((totals[stop] - totals[split] - after * np.square(new)) / (after - 1), _POISSON_SD**2))
    new_sd = max(new_sd, old_sd * min(new / old, 1.0))  # a few periods may agree by chance
    return abs(new - old) / (old_sd + new_sd) / (1.2 + 3 / after)
