"""The history that an item's plan used, and what was made of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from runout.desk.explain.chart import Series, chart
from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, item_name, listed, percent, place

_PAST_DRAWN = 54
_FUTURE_DRAWN = 18
_YEARS_LISTED = 8
_CORRECTIONS_LISTED = 12
_TRENDS = {"up": "Usage is rising", "down": "Usage is falling", "none": "The tests find no trend"}


def history(dossier: Dossier) -> Iterator[Block]:
    if dossier.item.replaced_by is not None:
        yield f"Its history has passed to its successor, {dossier.item.replaced_by}."
        return
    periods, fit = dossier.query("periods"), dossier.rows("plan.fits")[0]
    if any(period.quantity for period in periods):
        yield from _chart(dossier, periods)
        yield from _fit(dossier, fit, periods)
    else:
        yield f"It has no usage in any whole {dossier.period} of the files."
    for old in dossier.predecessors:
        yield f"The history includes that of {old.item}, which it replaces."
    yield from _left_out(dossier, fit, periods)
    yield from _corrections(dossier)
    yield from _likeness(dossier)


def _chart(dossier: Dossier, periods: Sequence[Row]) -> Iterator[Block]:
    past = periods[-_PAST_DRAWN:]
    since = dossier.period_name(past[0].period_start)
    corrected = {row.period_start for row in dossier.query("corrections")}
    marked = [number for number, period in enumerate(past) if period.period_start in corrected]
    yield chart(
        Series([None if period.missing else period.quantity for period in past], f"used from {since}", marked),
        _expected(dossier),
    )


def _fit(dossier: Dossier, fit: Row, periods: Sequence[Row]) -> Iterator[str]:
    years: dict[int, float] = defaultdict(float)
    for period in periods:
        years[period.period_start.year] += 0 if period.missing else period.quantity
    first, last = (dossier.period_name(period.period_start) for period in (periods[0], periods[-1]))
    yield (
        f"{counted(fit.periods, dossier.period)} from {first} to {last}, {fit.demand_periods:,} with usage: "
        f"{estimate(fit.mean)} a {dossier.period} on average, standard deviation {estimate(fit.sd)}."
    )
    if len(years) > 1:
        totals = [f"{estimate(total)} in {year}" for year, total in years.items()][-_YEARS_LISTED:]
        yield f"Used: {listed(totals, _YEARS_LISTED)}."
    shape = f"the closest fit is {fit.best_fit.replace('_', ' ')}" if fit.best_fit else "there is too little to fit"
    if fit.best_fit == "empirical":
        shape = "no standard distribution fits"
    beyond = " beyond its programme's" if dossier.item.programme else ""
    yield f"{_TRENDS[fit.trend]}{beyond}; {shape}."
    if fit.stopped:
        yield "Demand seems to have stopped: the latest run of zeros is too long to be chance."
    if fit.loss_rate > 0:
        kinds = {"scrapped": fit.scrap_rate, "missing": fit.missing_rate, "reworked": fit.rework_rate}
        shares = listed([f"{percent(rate)} {kind}" for kind, rate in kinds.items() if rate > 0])
        yield f"Usage includes losses: of all units taken from stock, {shares}."


def _left_out(dossier: Dossier, fit: Row, periods: Sequence[Row]) -> Iterator[str]:
    if fit.new_part:
        yield "It is taken for a new part, so the zeros before its first usage are left out."
    if missing := [dossier.period_name(period.period_start) for period in periods if period.missing]:
        yield f"Stock-outs, or gaps in the files, hid demand in {listed(missing)}: taken as missing (?), not as zero."
    for spike in (period for period in periods if period.period_start == fit.spike_period):
        yield (
            f"The {amount(spike.quantity)} in {dossier.period_name(spike.period_start)} are taken for a one-off: "
            f"the forecast counts them as {estimate(fit.spike_counted_as)}."
        )
    written_off = [
        f"{amount(loss.write_off)} in {dossier.period_name(loss.period_start)}"
        for loss in dossier.rows("clean.losses", "period_start")
        if loss.write_off > 0
    ]
    if written_off:
        yield f"Written off, and so left out of usage and loss rates: {listed(written_off)}."
    if production := sum(period.production for period in periods):
        yield f"Only service demand is shown and forecast; {estimate(production)} used in production are left out."


def _corrections(dossier: Dossier) -> Iterator[Block]:
    corrections = dossier.query("corrections")
    if not corrections:
        return
    yield "The planner has corrected these (c in the chart). The figures above are as corrected."
    rows = [
        [
            dossier.period_name(row.period_start) + ("" if row.in_force else ", not yet in history"),
            (row.document or f"whole {dossier.period}") + ("" if row.item == dossier.key.item else f" of {row.item}"),
            *(amount(row.booked), amount(row.quantity), row.reason or "", place(row.file, row.line)),
        ]
        for row in corrections[-_CORRECTIONS_LISTED:]
    ]
    yield Grid([dossier.period, "document", "booked", "counts as", "reason", "from"], rows, right=(2, 3))
    if len(corrections) > _CORRECTIONS_LISTED:
        yield "clean.corrections has the earlier ones."


def _likeness(dossier: Dossier) -> Iterator[Block]:
    item, model = dossier.item, dossier.rows("plan.forecast_models")[0]
    if model.like_item is None or item.annual_demand is not None:
        return
    if model.like_share == 0:
        yield f"It has outgrown its like_item, {item.like_item}, which no longer counts."
        return
    lender = Dossier(dossier.release, dossier.key._replace(item=model.like_item, site=model.like_site))
    name = item_name(*lender.key)
    heir = "" if model.like_item == item.like_item else f", whose history has passed to {name}"
    yield (
        f"It is taken to be used {amount(item.like_factor)} times as much as {item.like_item if heir else name}{heir}. "
        f"That has {percent(model.like_share)} of the weight, and gives way as its own history grows."
    )
    past = lender.query("periods")[-_PAST_DRAWN:]
    if any(period.quantity for period in past):
        values = [None if period.missing else period.quantity for period in past]
        yield chart(Series(values, f"{name} used from {dossier.period_name(past[0].period_start)}"), _expected(dossier))


def _expected(dossier: Dossier) -> Series:
    future = dossier.rows("plan.forecasts", "period_start")[:_FUTURE_DRAWN]
    return Series([period.mean for period in future], f"expected from {dossier.period_name(future[0].period_start)}")
