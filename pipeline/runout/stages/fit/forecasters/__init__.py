"""A module for each entry of `runout.methods.FORECASTERS`, under its name.

Each has one function, `forecast(past: Past, learnt: CatalogueModel, settings: Settings) -> Described`.
"""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats
from runout.forecasting.baseline import Context
from runout.forecasting.changes import Change
from runout.forecasting.forecast import Forecast
from runout.methods import METHODS
from runout.settings import Settings
from runout.stages.fit.learning import CatalogueModel


class Past(NamedTuple):
    """What a forecaster knows of its items, with one row an item."""

    items: pd.DataFrame
    series: Floats
    """Usage by period, in steps, without its programme or season; NaN outside the item's history."""
    change: Change
    """What the tests for a step, a trend or a stop found in it."""
    context: Context

    def take(self, rows: Bools) -> "Past":
        change, context = Change._make(of[rows] for of in self.change), Context._make(of[rows] for of in self.context)
        return Past(self.items[rows], self.series[rows], change, context)


class Described(NamedTuple):
    forecast: Forecast
    """From the end of history. The season and the gap until as_of are put on afterwards."""
    words: np.ndarray | str
    """For plan.forecast_models.forecaster, such as "its smoothed level": one for each item, or one for all."""
    moved: Floats | float = np.nan
    """Items by 2: the factors by which other items' histories moved the mean and the sd of the next year's total."""


def forecaster_of(name: str) -> Callable[[Past, CatalogueModel, Settings], Described]:
    return import_module(f"{__name__}.{name}").forecast


def chosen_forecasters(items: pd.DataFrame, settings: Settings) -> np.ndarray:
    """That of the item's method, if it has one of its own, and otherwise the setting's."""
    own = {name: method.forecaster for name, method in METHODS.items() if method.forecaster}
    return np.array([own.get(name, settings.forecaster) for name in items["method"].tolist()], dtype=object)
