"""Shares a source's stock by the rule of `models.sharing`, in compiled code and from demand's mean and sd alone."""

from math import erfc, sqrt

import numpy as np

from runout.models.compiling import kernel
from runout.models.sharing import KEPT_LONGER, spare_worth
from runout.simulation.site import NOISE

TERMS = (
    "holding",
    "backorder",
    "reserve",
    "allowance",
    "cover_mean",
    "cover_sd",
    "own_mean",
    "own_sd",
    "rate",
    "own_rate",
    "move_cost",
)
_STATE = "want position demand sd rate longer holding backorder score moq multiple given worth"
CLAIM = np.dtype([(name, np.float64) for name in (*TERMS, "score")])
CLAIMANT = np.dtype([(name, np.float64) for name in _STATE.split()])
_spare_worth = kernel(spare_worth)


@kernel
def enter(claimant: np.record, want: float, position: float, moq: float, multiple: float, claim: np.record) -> None:
    """A branch's claim."""
    claimant["want"], claimant["position"], claimant["given"] = want, position, 0.0
    claimant["moq"], claimant["multiple"], claimant["longer"] = moq, multiple, 0.0
    claimant["demand"], claimant["sd"], claimant["rate"] = claim.cover_mean, claim.cover_sd, claim.rate
    claimant["holding"], claimant["backorder"], claimant["score"] = claim.holding, claim.backorder, claim.score


@kernel
def enter_own(claimant: np.record, claim: np.record) -> None:
    """That of a source's own customers, who take any quantity."""
    enter(claimant, claim.reserve, 0.0, 0.0, 0.0, claim)
    claimant["demand"], claimant["sd"], claimant["rate"] = claim.own_mean, claim.own_sd, claim.own_rate
    claimant["longer"] = KEPT_LONGER


@kernel
def share(claimants: np.ndarray, held: float) -> None:
    """Gives each next lot where it is worth most, if it fits.

    Hochbaum's (1994) scaling gets there sooner: it gives in large helpings, takes the last ones back, and halves them.
    """
    helping, largest = 1.0, 1.0
    for claimant in claimants:
        largest = max(largest, _next_lot(claimant))
    while 4 * helping * claimants.size <= held:
        helping *= 2
    while helping >= 1:
        left = held
        for claimant in claimants:
            kept = _whole_lots(claimant, claimant.given - 2 * (helping + largest - 1))
            claimant["given"] = kept if kept >= claimant.moq else 0.0
            left -= claimant.given
            _appraise(claimant)
        while left > NOISE:
            best = claimants[0]
            for claimant in claimants:
                if claimant.worth > best.worth:
                    best = claimant
            if best.worth == -np.inf:
                break
            lot, room = _next_lot(best), min(best.want - best.given, left)
            if lot > room + NOISE and best.moq + best.multiple > 0:
                best["worth"] = -np.inf
                continue
            more = min(max(_whole_lots(best, min(helping, room)), lot), room)
            best["given"] += more
            left -= more
            _appraise(best)
        helping /= 2


@kernel
def _whole_lots(claimant: np.record, units: float) -> float:
    return claimant.multiple * np.floor((units + NOISE) / claimant.multiple) if claimant.multiple > 0 else units


@kernel
def _next_lot(claimant: np.record) -> float:
    least = claimant.moq if claimant.given == 0 else 0.0
    if claimant.multiple > 0:
        return claimant.multiple * max(np.ceil((least - NOISE) / claimant.multiple), 1.0)
    return max(least, 1.0)


@kernel
def _appraise(claimant: np.record) -> None:
    """A lot is judged by its middle. Without a demand to cover, claimants get equal shares of what they want."""
    middle = claimant.given + _next_lot(claimant) / 2
    if claimant.given >= claimant.want - NOISE:
        claimant["worth"] = -np.inf
    elif np.isnan(claimant.demand):
        claimant["worth"] = -middle / claimant.want
    else:
        level = claimant.position + middle
        # Of units that are sure to be used, those that will be used sooner come first.
        is_used = chance_above(level, claimant.demand, claimant.sd) - 1e-9 * level / (claimant.demand + 1)
        claimant["worth"] = (claimant.holding + claimant.backorder) * is_used - claimant.holding
        if claimant.worth <= 0:
            claimant["worth"] = _spare_worth(
                level, claimant.demand, claimant.sd, claimant.rate, claimant.score, claimant.longer
            )


@kernel
def chance_above(level: float, mean: float, sd: float) -> float:
    """A power of demand is close to normal: 2/3 for Poisson's skew, and down to Wilson and Hilferty's 1/3 for lumps."""
    if level <= 0 or mean <= 0 or sd <= 0:
        return 1.0 if level <= mean else 0.0
    power, spread = min((1 + mean / sd**2) / 3, 1.0), sd / mean
    score = ((level / mean) ** power - 1 + power * (1 - power) * spread**2 / 2) / (power * spread)
    return erfc(score / sqrt(2)) / 2
