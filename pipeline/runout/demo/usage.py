"""What a part's demand truly is, and the days of use and loss that are drawn from it."""

import csv
from dataclasses import dataclass
from datetime import date

import numpy as np

from runout.arrays import Floats, floats
from runout.demo.days import AS_OF, DAYS, MONTH_OF_DAY, WRITTEN, day_number, years_from_now
from runout.demo.parts import Part, Row
from runout.demo.production import batches

_IS_WORKING_DAY = np.is_busday(DAYS)
_WORKING_DAYS_A_MONTH = 365 / 12 * 5 / 7
_MOST_ISSUES_A_MONTH = 12
_MONTHLY_CV = 0.1
_PEAK_OF_SEASON = date(2026, 7, 15)
_YEARS_SINCE_LAUNCH = 0.75


@dataclass(frozen=True)
class Usage:
    """Units on each day of history, by stream of demand and by kind of loss."""

    demand: dict[str, Floats]
    losses: dict[str, Floats]

    @property
    def total(self) -> Floats:
        return floats(np.sum([*self.demand.values(), *self.losses.values()], axis=0))


def true_rate(part: Part, days: np.ndarray) -> Floats:
    """Expected good units a month on each of these days, past or future, for a part that is sold as a spare."""
    years = years_from_now(days)
    match part.pattern:
        case "rising":
            shape = 1 + 0.2 * years
        case "falling":
            shape = np.exp(-0.35 * years)
        case "seasonal":
            shape = 1 + 0.7 * np.cos(2 * np.pi * (years - (_PEAK_OF_SEASON - AS_OF).days / 365))
        case "new":
            shape = np.clip(3 * (years + _YEARS_SINCE_LAUNCH), 0, 1)
        case "programme":
            shape = _fleet(part.columns["family"], days)
        case _:
            shape = np.ones(len(days))
    has_stopped = (days >= np.datetime64(part.used_until)) & (part.used_until < AS_OF)
    return part.rate * shape * ((days >= np.datetime64(part.used_from)) & ~has_stopped)


def draw_usage(part: Part) -> Usage:
    if part.built_into:
        demand = {"production": np.zeros(len(DAYS)), "service": _issues(part, np.full(len(DAYS), part.service_rate))}
        for day, pumps in batches(part.built_into):
            if day < AS_OF:
                demand["production"][day_number(day)] = pumps * part.component.per
    else:
        stream = "service" if part.component.name else "production"  # a standard part belongs to no range
        demand = {stream: _issues(part, true_rate(part, DAYS) * ~_without_stock(part))}
    return Usage(demand, _losses(part, floats(np.sum(list(demand.values()), axis=0))))


def _issues(part: Part, rate: Floats) -> Floats:
    """Requisitions come at random on working days, and are larger for a part that is used more."""
    draw = part.dice("issues")
    grain = 0.01 if part.component.multiple % 1 else 1
    size = max(rate.mean() / grain / _MOST_ISSUES_A_MONTH, 1.3)
    busy = draw.gamma(_MONTHLY_CV**-2, _MONTHLY_CV**2, MONTH_OF_DAY[-1] + 1)[MONTH_OF_DAY]
    requisitions = draw.poisson(rate / grain / size * busy * _IS_WORKING_DAY / _WORKING_DAYS_A_MONTH)
    return grain * floats(requisitions + draw.poisson(requisitions * (size - 1)))


def _losses(part: Part, used: Floats) -> dict[str, Floats]:
    draw, component = part.dice("losses"), part.component
    rates = {"scrap": component.scrap, "rework": component.rework, "loss": component.loss}
    losses = {kind: floats(draw.poisson(used * rate)) for kind, rate in rates.items() if rate}
    if part.write_off:
        losses["write_off"] = part.write_off["quantity"] * floats(np.datetime64(part.write_off["date"]) == DAYS)
    return losses


def _fleet(family: str, days: np.ndarray) -> Floats:
    steps = [row for row in _written("programme.csv") if row["family"] == family]
    starts = np.array([row["date"] for row in steps], dtype="datetime64[D]")
    return floats([float(row["factor"]) for row in steps])[np.searchsorted(starts, days, side="right") - 1]


def _without_stock(part: Part) -> np.ndarray:
    """The days on which customers went elsewhere, so that nothing was recorded."""
    without = np.zeros(len(DAYS), dtype=bool)
    for spell in _written("stockouts.csv"):
        if spell["item"] == part.item:
            without |= (np.datetime64(spell["from"]) <= DAYS) & (np.datetime64(spell["to"]) >= DAYS)
    return without


def _written(name: str) -> list[Row]:
    return list(csv.DictReader((WRITTEN / name).read_text(encoding="utf-8").splitlines()))
