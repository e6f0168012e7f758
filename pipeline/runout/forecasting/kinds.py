"""For which kinds of item the catalogue's lessons hold, so that none is carried to a kind that it was not learnt on."""

from itertools import product

import numpy as np

from runout.arrays import Floats, Ints, ratio

_CELLS = (9, 11, 4, 6)
_ENOUGH_WITNESSES = 7
_MOST_HARM = 0.1  # lessons that would have cost a kind this much more than the baseline are dropped for it


def kind_of(noise: Floats, change: Floats, demands: Floats, size: Floats) -> Floats:
    """Items by axes: places on a grid whose neighbouring cells hold items that are alike.

    `noise` is a period's variance over its squared mean, and `change` the logarithm of recent over earlier demand.
    """
    axes = [
        np.log2(noise + 1e-12) / 2 + 5,
        change / np.log(2) + 5,
        np.log(demands) / np.log(3),
        np.log(size) / np.log(4) / demands,  # all that there is to tell a first demand by
    ]
    return np.clip(np.stack(axes, axis=1), 0, np.subtract(_CELLS, 1))


def trust_in(witnesses: Ints | int) -> Floats:
    """From 0 for a single witness, which may be the item itself, to 1."""
    return np.sqrt(np.clip((witnesses - 1) / (_ENOUGH_WITNESSES - 1), 0, 1))


def trust_by_cell(kind: Floats, item: Ints, baseline_loss: Floats, corrected_loss: Floats) -> Floats:
    """From examples: 1 where enough items have been in or next to a cell, and the lessons did those no harm."""
    cell, cells = np.ravel_multi_index(tuple(np.round(kind).astype(np.int64).T), _CELLS), int(np.prod(_CELLS))
    items = _around(np.bincount(np.unique(item * cells + cell) % cells, minlength=cells)).max(axis=1)
    before, after = (_around(np.bincount(cell, of, cells)).sum(axis=1) for of in (baseline_loss, corrected_loss))
    return (trust_in(items) * np.clip(1 - ratio(after - before, before) / _MOST_HARM, 0, 1)).round(3)


def trust_at(kind: Floats, by_cell: Floats) -> Floats:
    """Interpolated, so that no forecast jumps between cells."""
    below, found = np.minimum(kind.astype(np.int64), np.subtract(_CELLS, 2)), np.zeros(len(kind))
    for corner in product((0, 1), repeat=len(_CELLS)):
        found += by_cell.reshape(_CELLS)[tuple((below + corner).T)] * (1 - np.abs(kind - below - corner)).prod(axis=1)
    return np.minimum(found, 1)


def _around(by_cell: np.ndarray) -> np.ndarray:
    """Cells by their neighbours, themselves included."""
    padded = np.pad(by_cell.reshape(_CELLS), 1)
    return np.lib.stride_tricks.sliding_window_view(padded, (3,) * len(_CELLS)).reshape(by_cell.size, -1)
