"""The demand that an item's plan expects, and what that rests on."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import groupby

from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, listed, percent

_PARENTS_LISTED = 8
_SPANS_LISTED = 8
_SOURCES = {
    "schedule": "the schedule",
    "forecast": "the planner's forecast",
    "annual_demand": "the stated annual_demand",
    "history": "its history",
    "parents": "what its parents will use",
    "downstream": "its own demand and that of the sites below",
    "none": "nothing: no demand is known",
}
_MODES = {
    "replace": "The schedule replaces the forecast for as long as it speaks",
    "add": "The forecast comes on top of the schedule",
    "consume": "Each period takes the greater of schedule and forecast",
}
_WORK_ORDERS = {
    True: "Parents' open work orders are taken to have their components (work_orders_have_components).",
    False: "Parents' open work orders still need their components, which are due now (work_orders_have_components).",
}


def forecast(dossier: Dossier) -> Iterator[Block]:
    item = dossier.item
    if item.replaced_by is not None:
        yield f"All demand to come is planned under {item.replaced_by}."
        return
    if (echelon := dossier.row("plan.echelons")) and echelon.stage > 1:
        yield f"This site plans on the demand at {echelon.customer_site}, which it supplies. Explain it there."
        return
    periods = [period for period in dossier.rows("plan.forecasts", "period_start") if period.source != "ended"]
    if not periods:
        yield f"None: demand ended on {item.end_date}."
        return
    yield from _spans(dossier, periods)
    if (site := dossier.row("plan.network")) and site.sites_below:
        own = estimate(site.own_rate) if site.own_rate else "none"
        yield f"Of the {estimate(site.pooled_rate)} expected next {dossier.review}, its own customers take {own}."
    yield from _grounds(dossier, periods)
    yield from _own_use(dossier)
    yield from _handover(dossier)
    yield from _programme(dossier)
    yield from _quantiles(dossier)
    yield from _parents(dossier)


def _spans(dossier: Dossier, periods: Sequence[Row]) -> Iterator[Block]:
    rows, sources = [], _SOURCES
    if dossier.rows("plan.forecast_models")[0].like_share:
        sources = _SOURCES | {"history": "its like_item and history"}
    for source, group in groupby(periods, lambda period: period.source):
        span = list(group)
        first, last = (max(period.period_start, dossier.release.as_of) for period in (span[0], span[-1]))
        firm = sum(period.firm for period in span)
        rows.append(
            [
                str(first),
                str(last + timedelta(days=span[-1].days - 1)),
                estimate(sum(period.mean for period in span)),
                estimate(firm) if firm else "",
                " and ".join(sources.get(name, name) for name in source.split(" and ")),
            ]
        )
    yield Grid(["from", "to", "expected", "of which scheduled", "rests on"], rows[:_SPANS_LISTED], right=(2, 3))
    if len(rows) > _SPANS_LISTED:
        yield "plan.forecasts has the rest."


def _grounds(dossier: Dossier, periods: Sequence[Row]) -> Iterator[str]:
    item, model = dossier.item, dossier.rows("plan.forecast_models")[0]
    sources = {name for period in periods for name in period.source.split(" and ")}
    if "history" in sources:
        used = counted(model.history_periods, dossier.period)
        grounds = "From its like_item" if model.like_share else f"From {used} of history"
        yield f"{grounds}: {model.forecaster}." if model.history_periods else "It has no history to go on."
        yield from catalogue_effect(model)
    if "annual_demand" in sources:
        spread = "" if item.annual_demand_sd is None else f", standard deviation {estimate(item.annual_demand_sd)}"
        by_days = f" The total to the end counts days, not whole {dossier.period}s." if item.end_date else ""
        yield f"annual_demand is {amount(item.annual_demand)}{spread}. It stands in place of history.{by_days}"
    if "schedule" in sources:
        mode = f"{_MODES[item.schedule_mode]} (schedule_mode = {item.schedule_mode})"
        if item.schedule_mode == "add" and not dossier.origin("schedule_mode", otherwise=""):
            mode = "History that is tagged service comes on top of the schedule"
        yield f"{mode}. Its last date is {item.schedule_until}."
        if model.loss_rate > 0:
            yield f"Scheduled units are good units: {percent(model.loss_rate)} of those taken are expected to be lost."
    if item.start_date and item.start_date > dossier.release.as_of:
        yield f"Demand starts on {item.start_date}."


def catalogue_effect(model: Row) -> Iterator[str]:
    if model.catalogue_factor is None or model.like_share:
        return
    mean, sd = (
        _moved(model.catalogue_factor, "raised", "lowered"),
        _moved(model.catalogue_sd_factor, "widened", "narrowed"),
    )
    if mean or sd:
        changes = [mean.format("the next year's forecast"), sd.format("its error" if mean else "the next year's error")]
        yield f"Against its own history alone, the other items' past {listed([words for words in changes if words])}."
    else:
        yield "The other items' past has moved this forecast by under 2%."


def _moved(factor: float, up: str, down: str) -> str:
    """With a place for what was moved; empty for under 2%."""
    return f"{up if factor > 1 else down} {{}} by {abs(factor - 1):.0%}" if abs(factor - 1) >= 0.02 else ""


def _own_use(dossier: Dossier) -> Iterator[str]:
    use = dossier.row("clean.own_use")
    if use is None or dossier.item.schedule_mode == "add" or not (use.service or use.explained):
        return
    shares = {
        "are explained by its parents' history, and give way to their plans": use.explained,
        "are tagged service, and go on beside any schedule": use.service,
        "have another cause": use.rest,
    }
    parts = "; ".join(f"{estimate(rate)} {words}" for words, rate in shares.items() if rate)
    yield f"Of the {estimate(use.used)} a {dossier.period} that it has been using, {parts}."


def _handover(dossier: Dossier) -> Iterator[str]:
    item = dossier.item
    if item.next_part is not None:
        yield f"It is planned until {item.end_date}. {item.next_part} takes over on its own start_date."
    if item.takes_over_on is not None:
        yield "It then takes over the demand of the parts that it replaces, whose history it is forecast on."


def _programme(dossier: Dossier) -> Iterator[str]:
    if dossier.item.programme is None:
        if (rate := dossier.item.decline_rate) is not None:
            yield (
                f"Its decline_rate takes {percent(rate)} a year off today's rate of use, in place of any trend. "
                "Schedules and stated forecasts stand as they are."
            )
        return
    path = dossier.query("programme", programme=dossier.item.programme)
    steps = [f"{estimate(step.factor)} in {dossier.period_name(step.period_start)}" for step in path]
    yield (
        f"It follows the programme of {dossier.item.programme}, whose activity is {listed(steps)}. "
        + (
            "History is divided by that, and the forecast from it is multiplied."
            if dossier.item.annual_demand is None
            else "annual_demand is the rate at today's activity, and moves with it."
        )
    )


def _quantiles(dossier: Dossier) -> Iterator[str]:
    points = [
        f"{amount(point.quantity)} ({percent(point.probability)})"
        for point in dossier.rows("plan.quantiles", "probability")
    ]
    shape = dossier.policy.distribution.replace("_", " ")
    shape = "" if shape == "auto" else f" Demand is taken as {shape}."
    yield f"Use over the lead time and one {dossier.review} will be at most {listed(points)}.{shape}"


def _parents(dossier: Dossier) -> Iterator[Block]:
    parents = dossier.query("parents")
    forecast = sum(period.exploded for period in dossier.rows("clean.forecast"))
    if parents:
        yield "Its parents need these, net of their own position and earlier by their lead time:"
        rows = [
            [parent.parent, estimate(parent.quantity), str(parent.first_date), str(parent.last_date)]
            for parent in parents[:_PARENTS_LISTED]
        ]
        if rest := parents[_PARENTS_LISTED:]:
            rows.append([f"{len(rest):,} more", estimate(sum(parent.quantity for parent in rest)), "", ""])
        yield Grid(["parent", "scheduled", "from", "to"], rows, right=(1,))
    if forecast:
        yield f"Its parents' forecasts call for {estimate(forecast)}, which are part of the planner's forecast."
    periods = {period.period_start for period in dossier.rows("plan.forecasts") if period.mean}
    needs = [need for need in dossier.rows("plan.dependent_demand") if need.period_start in periods]
    causes = {
        "their losses, annual_demand and like_item": sum(need.planned for need in needs),
        "their forecasts from history": sum(need.statistical for need in needs),
    }
    if more := [f"about {estimate(units)} for {cause}" for cause, units in causes.items() if units]:
        yield f"Up to {dossier.period_name(max(periods))}, its parents need {listed(more)}."
    if parents or forecast or more:
        yield _WORK_ORDERS[dossier.settings.get("work_orders_have_components", True)]
