"""The levels that each policy sets when a quarter begins, from the quarters before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, round_up
from runout.forecasting.baseline import Context, baseline
from runout.forecasting.changes import find_changes
from runout.forecasting.forecast import Forecast
from runout.forecasting.projection import Projection
from runout.models.demand_path import length_variance, running_total, total_until
from runout.models.distributions import Distribution, normal
from runout.models.silver import SilverTerms, silver
from runout.models.uicp import LONGEST_LOT_QUARTERS, UicpLevels, UicpTerms, uicp_levels
from runout.settings import Settings
from runout.stages.fit.forecasters.uicp import uicp_forecast
from runout.stages.fit.learning import config_of
from runout.studies.silver.design import WEEKS, Parts

DEFAULTS = Settings.model_validate({"as_of": "2000-01-01", "period": "quarter"})


class Contender(NamedTuple):
    name: str
    is_silver: bool
    is_told: bool
    """Of the programme."""
    has_uicp_forecast: bool


UICP = Contender("UICP", False, False, True)
THESIS = Contender("Silver, told, UICP's forecast", True, True, True)
TOLD = Contender("Silver, told, Runout's forecast", True, True, False)
UNTOLD = Contender("Silver, not told, Runout's forecast", True, False, False)
CONTENDERS = (UICP, THESIS, TOLD, UNTOLD)


class Levels(NamedTuple):
    """Parts by quarters."""

    reorder_point: Floats
    order_up_to: Floats


def horizon(parts: Parts) -> int:
    """The quarters that a forecast must reach."""
    return int(parts.lead_time.max()) // WEEKS + LONGEST_LOT_QUARTERS + 3


def levels(contender: Contender, parts: Parts, demand: Floats, factors: Floats, first: int) -> Levels:
    """For each quarter from `first` to the last of `demand`. `factors` go on for a `horizon` beyond that."""
    factors = factors if contender.is_told else np.ones_like(factors)
    found = []
    for quarter in range(first, demand.shape[1]):
        # As in a plan: history is brought to its latest activity, and the forecast is scaled from there.
        relative = factors / factors[:, quarter - 1, None]
        history = demand[:, :quarter] / relative[:, :quarter]
        forecast = uicp_forecast(history, DEFAULTS) if contender.has_uicp_forecast else _by_runout(history)
        ahead = relative[:, quarter : quarter + horizon(parts)]
        projection = Projection(*(values * ahead for values in forecast.project(ahead.shape[1])))
        weekly = _Weekly(projection, normal if contender.has_uicp_forecast else forecast.distribution)
        found.append(_silver(parts, weekly) if contender.is_silver else _uicp(parts, weekly, forecast.level))
    return Levels(*np.stack(found, axis=-1))


def service_level(parts: Parts) -> Floats:
    """One less UICP's risk, which does not depend on the level of demand. So both aim at the same protection."""
    return 1 - _uicp_levels(parts, normal(np.ones(len(parts)), 0), np.ones(len(parts))).risk


def _by_runout(history: Floats) -> Forecast:
    """The `auto` forecast of an item that has no family and no catalogue to learn from."""
    config, used = config_of(DEFAULTS), history.sum(axis=1) > 0
    nothing = Forecast.flat(*np.zeros((2, len(history))))
    if not used.any():
        return nothing
    alone = Context.alone(np.full(used.sum(), np.inf))
    change = find_changes(history[used], config.periods_a_year, config.significance)
    return nothing.put(used, baseline(history[used], change, alone, config).forecast)


class _Weekly:
    """A quarterly projection as `DemandOverTime`, in weeks from the middle of its first quarter."""

    def __init__(self, projection: Projection, family: Callable[[Floats, Floats], Distribution]) -> None:
        self._totals, self._family = Projection(*map(running_total, projection)), family

    def __len__(self) -> int:
        return len(self._totals.mean)

    def mean_until(self, times: Floats) -> Floats:
        start = self._until(self._totals.mean, np.zeros(len(self)))
        return self._until(self._totals.mean, times) - (start if times.ndim == 1 else start[:, None])

    def over(self, start: ArrayLike, stop: ArrayLike, length_sd: ArrayLike = 0.0) -> Distribution:
        start, stop, _ = np.broadcast_arrays(floats(start), floats(stop), np.zeros(len(self)))
        mean, variance, level_sd = (
            np.maximum(self._until(of, stop) - self._until(of, start), 0) for of in self._totals
        )
        return self._family(mean, np.sqrt(variance + level_sd**2 + length_variance(mean, stop - start, length_sd)))

    def _until(self, totals: Floats, weeks: Floats) -> Floats:
        return total_until(totals, np.arange(len(self)), 0.5 + weeks / WEEKS)


def _silver(parts: Parts, demand: _Weekly) -> Levels:
    terms = SilverTerms(
        parts.lead_time,
        parts.order_cost,
        parts.holding_cost / (4 * WEEKS),
        service_level(parts),
        parts.lead_time_sd,
        longest_cover=LONGEST_LOT_QUARTERS * WEEKS,
        cycle_buffer=DEFAULTS.cycle_buffer,
    )
    policy = silver(demand, terms)
    return Levels(round_up(policy.reorder_level) - 1, round_up(policy.order_up_to_level))


def _uicp(parts: Parts, demand: _Weekly, quarterly: Floats) -> Levels:
    found = _uicp_levels(parts, demand.over(0, parts.lead_time, parts.lead_time_sd), quarterly)
    point = np.where(quarterly > 0, found.reorder_level, -1)
    return Levels(point, point + found.lot_size)


def _uicp_levels(parts: Parts, lead_time_demand: Distribution, quarterly: Floats) -> UicpLevels:
    terms = UicpTerms(
        quarterly,
        quarterly / parts.requisition_size,
        parts.order_cost,
        parts.holding_cost,
        DEFAULTS.uicp_shortage_cost,
        DEFAULTS.uicp_essentiality,
    )
    return uicp_levels(lead_time_demand, terms)
