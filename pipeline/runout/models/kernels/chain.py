"""Serial chains. Stage j of chain i, counted from the customer, is row i * stages + j of the tables."""

import numpy as np

from runout.arrays import Floats
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs


@compiled
def _plus(mass: Floats, stages: Pmfs, row: int) -> Floats:
    other = stages.mass[stages.starts[row] : stages.starts[row + 1]]
    total = np.zeros(mass.size + other.size - 1)
    for i in range(mass.size):
        weight, target = mass[i], total[i:]
        if weight > 1e-18:
            for k in range(other.size):
                target[k] += weight * other[k]
    return total


@compiled
def optimise(stages: Pmfs, holding: Floats, backorder: Floats) -> Floats:
    """Echelon levels; infinite for a stage that is no dearer than the one above it.

    The slope of G_j, raised by b + H_(j+1), is the running total of a mass: the stage below's, convolved with D_j. S_j
    is where that total reaches b + H_(j+1), and stopping at S_j cuts the mass off there.
    """
    count, length = holding.shape
    levels = np.full((count, length), np.inf)
    for i in range(count):
        first, mass, cheapest = 0, np.ones(1), holding[i, 0]
        for j in range(length):
            first, mass = first + stages.first[i * length + j], _plus(mass, stages, i * length + j)
            above = holding[i, j + 1] if j + 1 < length else 0.0
            if above >= cheapest:
                continue
            cheapest, wanted = above, (backorder[i] + above) / (backorder[i] + holding[i, 0])
            point, below = 0, 0.0
            while below + mass[point] < wanted - 1e-11 and point + 1 < mass.size:
                below += mass[point]
                point += 1
            mass = mass[: point + 1]
            mass[point], levels[i, j] = wanted - below, first + point
    return levels


@compiled
def evaluate(stages: Pmfs, local_levels: Floats) -> tuple[Floats, Floats, Floats]:
    """Each stage's stock, the customers' backlog, and the chance of none. What a stage owes adds to the next's need."""
    count, length = local_levels.shape
    stock, backlog, service = np.zeros((count, length)), np.zeros(count), np.zeros(count)
    for i in range(count):
        first, owed = 0, np.ones(1)
        for j in range(length - 1, -1, -1):
            row, level = i * length + j, local_levels[i, j]
            least, need = first + stages.first[row] - level, _plus(owed, stages, row)
            first, owed, service[i] = max(int(np.floor(least)), 0), np.zeros(need.size + 1), 0.0
            for k in range(need.size):
                short = least + k
                if short <= 0:
                    stock[i, j] -= short * need[k]
                    service[i] += need[k]
                    owed[0] += need[k]
                else:  # a level between two points shares the mass between them
                    point = int(short)
                    owed[point - first] += (1 - short + point) * need[k]
                    owed[point - first + 1] += (short - point) * need[k]
            backlog[i] = max(backlog[i] + stages.mean[row] - level + stock[i, j], 0.0)
    return stock, backlog, service
