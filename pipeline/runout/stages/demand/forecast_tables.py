"""plan.forecasts and plan.quantiles: each item's demand as planning sees it."""

import numpy as np
import pandas as pd

from runout.arrays import round_up
from runout.models.lattice import ragged
from runout.periods import as_days
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.demand.next_periods import next_periods
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.demand.sources import ANNUAL, FORECAST, SOURCE_NAMES, SOURCES
from runout.stages.demand.tables import FORECASTS, NEXT_PERIODS, PROBABILITIES, QUANTILES

_SOURCE_NAMES = [*SOURCE_NAMES, "downstream", "ended"]
_NOTABLE_LOSS_RATE = 0.02


def forecast_batch(shard: Shard) -> BatchResults:
    parts, demand = ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard)
    results = BatchResults(parts)
    _flag_what_is_left_out(parts, demand, results)
    results.add(NEXT_PERIODS, next_periods(parts, demand))
    parts, demand = seen_as_echelons(parts, demand)
    results.add(FORECASTS, _forecasts(parts, demand))
    results.add(QUANTILES, _quantiles(parts, demand))
    return results


def _quantiles(parts: ItemArrays, demand: Demand) -> pd.DataFrame:
    rows, probability = np.repeat(np.arange(len(parts)), len(PROBABILITIES)), np.tile(PROBABILITIES, len(parts))
    protection = demand.over(0, parts.lead_time + 1, parts.lead_time_sd).take(rows)
    quantity = np.maximum(round_up(protection.quantile(probability)), 0)
    return pd.DataFrame({"probability": probability, "quantity": quantity}, index=rows)


def _forecasts(parts: ItemArrays, demand: Demand) -> pd.DataFrame:
    clock, expected = parts.clock, demand.timeline.expected
    run = np.where(parts.ends, demand.ends, 0)
    counts = np.ceil(np.maximum(clock.now + clock.periods_a_year, run) - 1e-9).astype(np.int64)
    rows, index = ragged(counts)
    total = demand.take(rows).in_periods(index)

    owners = demand.rows[rows]
    source = expected.source[owners, index] + len(SOURCES) * expected.scheduled[owners, index]
    source[(parts.items["stage"] > 1).to_numpy()[rows]] = _SOURCE_NAMES.index("downstream")
    share = np.maximum(np.minimum(index + 1, demand.ends[rows]) - np.maximum(index, clock.now), 0)
    calendar = np.arange(counts.max())
    columns = {
        "period_start": clock.period_starts(calendar).astype("datetime64[s]")[index],
        "days": np.round(share * clock.period_days(calendar)[index]).astype(np.int64),
        "mean": total.mean,
        "sd": np.sqrt(total.variance),
        "firm": total.firm,
        "source": pd.Categorical.from_codes(np.where(share > 0, source, len(_SOURCE_NAMES) - 1), _SOURCE_NAMES),
    }
    return pd.DataFrame(columns, index=rows)


def _flag_what_is_left_out(parts: ItemArrays, demand: Demand, results: BatchResults) -> None:
    shard, source = demand.timeline.shard, demand.timeline.expected.source
    results.warn(
        parts.take((parts.items["distribution"] == "empirical").to_numpy() & (demand.family != "empirical")),
        "empirical_without_history",
        "The empirical distribution needs past demand, and the item has too little, so a negative binomial is used. "
        "Name another distribution.",
    )

    latest = demand.ending(as_days(parts.items["end_date_latest"]))
    dropped = demand.ending(np.full(len(parts), "NaT", "datetime64[D]")).remaining().firm - latest.remaining().firm
    cut = parts.take(dropped > 1e-6)
    results.warn(
        cut,
        "schedule_after_end",
        (
            f"{units} scheduled units fall on or after the end, {end}, and are not planned. "
            "Move end_date if they will be needed."
            for units, end in zip(
                cut.format_units(dropped[dropped > 1e-6]), cut.format_date("end_date_latest"), strict=True
            )
        ),
    )

    rate = shard.models["loss_rate"].to_numpy()
    exploded = np.bincount(shard.forecast["row"].to_numpy(dtype=np.int64), shard.forecast["exploded"], len(parts)) > 0
    stated = np.isin(source, (ANNUAL, FORECAST)).any(axis=1) & ~exploded
    lossy = stated & (rate >= _NOTABLE_LOSS_RATE) & (not shard.settings.demand_includes_losses)
    results.warn(
        parts.take(lossy),
        "stated_demand_without_losses",
        (
            f"Stated demand is taken as all that will be used, but about {percent_text(share)} of this item's units "
            "are lost. Include the losses in it, or give the requirement as a schedule."
            for share in rate[lossy]
        ),
    )
