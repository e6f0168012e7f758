"""Plans each last buy again with one input moved: how much that matters, and where the choice changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats
from runout.desk.lookup import ItemKey
from runout.desk.rows import Row
from runout.desk.wording import amount, estimate, money, percent
from runout.stages.propose.reweighing import Reweigher

NOTABLE_CHANGE = 0.1
"""Where a part has one option only, its choice has changed once the buy has moved by this share."""
OTHER_DECLINE = 0.05
_HALVINGS = 7
_SHARES = ((-0.2, -0.5, -0.75, -0.9), (0.2, 0.5, 1, 2, 4))
_POINTS = ((-0.02, -0.05, -0.1, -0.2), (0.02, 0.05, 0.1, 0.2))


def _scaled(value: Floats, move: Floats) -> Floats:
    return value * (1 + move)


def _share(value: Floats, move: Floats) -> Floats:
    return np.minimum(_scaled(value, move), 1)


def _signed(size: float, unit: str, less: str, more: str) -> str:
    figure = amount(round(abs(size), 1))
    return f"{figure}{unit.removesuffix('s') if figure == '1' else unit} {more if size > 0 else less}"


@dataclass(frozen=True)
class Lever:
    name: str
    column: str
    shown: Callable[[float], str] = money
    moved: Callable[[Floats, Floats], Floats] = _scaled
    moves: tuple[tuple[float, ...], ...] = _SHARES
    """Down and up. The first each way is a plausible error, and the last is as far as the search goes."""
    planned: str = ""
    """What stands for the plan's own value, if that is no number."""


LEVERS = (
    Lever("Demand", "demand_factor", lambda v: _signed(100 * (v - 1), "%", "less", "more"), planned="as forecast"),
    Lever(
        "Decline a year",
        "extra_decline",
        lambda value: _signed(100 * value, " points", "slower", "faster"),
        np.add,
        _POINTS,
        "as forecast",
    ),
    Lever(
        "End of demand",
        "extra_years",
        lambda value: _signed(*((365 * value, " days") if abs(value) < 0.1 else (value, " years")), "sooner", "later"),
        np.add,
        ((-1, -2, -3, -5), (1, 2, 3, 5)),
        "as stated",
    ),
    Lever("List price", "unit_cost"),
    Lever("Discount rate", "discount_rate", percent, lambda value, move: np.clip(value + move, 0, 1), _POINTS),
    Lever("Holding a year", "holding_rate", percent),
    Lever("Holding a review", "holding_cost"),
    *(
        Lever(
            name, column, percent, lambda v, move: np.maximum(1 - (1 - v) / 2**move, 0.5 * v), ((-1, -2, -3), (1, 2, 4))
        )
        for name, column in (("Service level", "service_level"), ("Fill rate", "fill_rate"))
    ),
    Lever("Shortage cost", "shortage_cost"),
    Lever("Units returned", "return_rate", percent, _share),
    Lever("Repair yield", "repair_yield", percent, _share),
    Lever("Repair cost", "repair_cost"),
    Lever("Repair time", "repair_days", lambda days: f"{days:,.0f} days"),
    Lever("Broker's price", "broker_price"),
    Lever("Redesign cost", "redesign_cost", lambda cost: f"{cost:,.0f}"),
    Lever("Redesign time", "redesign_months", lambda months: f"{estimate(round(months, 1))} months"),
)


class Outcome(NamedTuple):
    """The best plan at one value of an input, before any rule or override."""

    value: str
    option: str
    quantity: float
    present_cost: float


class Sensitivity(NamedTuple):
    name: str
    planned: Outcome
    lower: Outcome
    higher: Outcome
    turns: list[Outcome]
    """The nearest value each way at which the choice is another, if the search finds one."""
    searched: list[str]
    """The lowest and the highest value that were tried."""

    @property
    def swing(self) -> float:
        return max(abs(each.present_cost - self.planned.present_cost) for each in (self.lower, self.higher))


def sensitivities_of(reweigher: Reweigher, end_can_move: Mapping[ItemKey, bool]) -> dict[ItemKey, list[Sensitivity]]:
    """Each part's inputs, those that move its present cost most first. One that changes nothing is left out."""
    buyers = _buyers(reweigher, end_can_move)
    if buyers.empty:
        return {}
    planned = reweigher.vary(buyers).set_axis(buyers.index)
    has_rate = pd.Series([end_can_move[ItemKey(*key)] for key in buyers[["item", "site"]].to_numpy()], buyers.index)
    tries = pd.DataFrame(
        [
            (part, number, way, move, nearer)
            for number, lever in enumerate(LEVERS)
            for part in buyers.index[_applies(lever, buyers, has_rate)]
            for way, moves in enumerate(lever.moves)
            for nearer, move in zip((0, *moves), moves, strict=False)
        ],
        columns=["part", "lever", "way", "move", "nearer"],
    ).astype({"move": float, "nearer": float})

    def tried(rows: pd.DataFrame) -> pd.DataFrame:
        return _tried(reweigher, buyers, planned, rows)

    tries = tried(tries)
    turns = tries[tries["has_turned"]].drop_duplicates(["part", "lever", "way"])
    for _ in range(_HALVINGS * (not turns.empty)):
        middle = tried(turns.assign(move=(turns["move"] + turns["nearer"]) / 2))
        turns = middle.where(middle["has_turned"], turns.assign(nearer=middle["move"]), axis=0)

    found: dict[ItemKey, list[Sensitivity]] = {}
    for (part, number), own in tries.groupby(["part", "lever"]):
        lever, turned = LEVERS[number], turns[(turns["part"] == part) & (turns["lever"] == number)]
        value = lever.planned or lever.shown(buyers.at[part, lever.column])
        lower, higher = _outcomes(lever, own[own["nearer"] == 0])
        each = Sensitivity(
            lever.name,
            Outcome(value, *planned.loc[part, list(Outcome._fields[1:])]),
            lower,
            higher,
            _outcomes(lever, turned.assign(value=[float(f"{value:.3g}") for value in turned["value"]])),
            [lever.shown(own["value"].min()), lever.shown(own["value"].max())],
        )
        if each.turns or each.swing >= 0.5:
            found.setdefault(ItemKey(*buyers.loc[part, ["item", "site"]]), []).append(each)
    return {key: sorted(rows, key=lambda each: -each.swing) for key, rows in found.items()}


def declines_of(reweigher: Reweigher, chosen: Mapping[ItemKey, Row]) -> pd.DataFrame:
    """Each part's best plan under three declines, and the risk there of its `chosen` one. None for firm demand."""
    buyers = _buyers(reweigher, chosen)
    plans = [chosen[ItemKey(*key)] for key in buyers[["item", "site"]].to_numpy()]
    buyers = buyers.assign(held_option=[p.option for p in plans], held_quantity=[p.quantity for p in plans])
    tries = buyers.loc[buyers.index.repeat(3)].assign(extra_decline=[-OTHER_DECLINE, 0, OTHER_DECLINE] * len(buyers))
    found = reweigher.vary(tries).assign(**{name: tries[name].to_numpy() for name in ("item", "site", "extra_decline")})
    demand = floats(found["demand"]).reshape(-1, 3)
    return found[np.repeat(demand[:, 0] > 1.001 * demand[:, 2], 3)]


def _buyers(reweigher: Reweigher, keys: Mapping[ItemKey, object]) -> pd.DataFrame:
    buyers = reweigher.buyers
    return buyers[np.array([ItemKey(*key) in keys for key in buyers[["item", "site"]].to_numpy()], dtype=bool)]


def _applies(lever: Lever, buyers: pd.DataFrame, has_rate: pd.Series) -> pd.Series:
    needs = {
        "extra_years": has_rate,
        "holding_rate": buyers["holding_cost"].isna(),
        **dict.fromkeys(("service_level", "fill_rate"), buyers["shortage_cost"].isna()),
        **dict.fromkeys(("repair_yield", "repair_cost", "repair_days"), buyers["return_rate"] > 0),
    }
    return ((buyers[lever.column] > 0) | bool(lever.planned)) & needs.get(lever.column, True)


def _tried(reweigher: Reweigher, buyers: pd.DataFrame, planned: pd.DataFrame, tries: pd.DataFrame) -> pd.DataFrame:
    items, values = buyers.loc[tries["part"]].copy(), np.zeros(len(tries))
    for number, rows in tries.groupby("lever").indices.items():
        lever = LEVERS[number]
        column = floats(items[lever.column]).copy()
        column[rows] = values[rows] = lever.moved(column[rows], floats(tries["move"])[rows])
        items[lever.column] = column
    found, before = reweigher.vary(items).set_axis(tries.index), planned.loc[tries["part"]].set_axis(tries.index)
    has_moved = (found["quantity"] - before["quantity"]).abs() > NOTABLE_CHANGE * before["quantity"]
    has_turned = (found["option"] != before["option"]).where(before["options"] > 1, has_moved)
    return tries.assign(value=values, has_turned=has_turned, **{name: found[name] for name in Outcome._fields[1:]})


def _outcomes(lever: Lever, rows: pd.DataFrame) -> list[Outcome]:
    return [Outcome(lever.shown(value), *rest) for value, *rest in rows[list(Outcome._fields)].to_numpy()]
