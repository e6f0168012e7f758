"""Every assumption of a last buy, with its source: a file and line, an override, a default, or what was learnt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from runout.desk.explain import inputs
from runout.desk.explain.dossier import Dossier
from runout.desk.explain.target import target_of
from runout.desk.page import Grid
from runout.desk.wording import amount, counted, estimate, listed, percent, place
from runout.inputs import LEAD_TIMES

_DEFAULTS = "[defaults]"
_PERIODS = {"week": 52, "month": 12, "quarter": 4}  # in a year
_YEARS_OF_USE = 5


class Assumption(NamedTuple):
    name: str
    value: str
    source: str


class CitingDossier(Dossier):
    def origin(self, *columns: str, otherwise: str = "Runout's default") -> str:
        """With the file and line."""
        for override in self.overrides:
            if override.in_force and override.field in columns:
                return ": ".join(filter(None, [f"override in {place(override.file, override.line)}", override.reason]))
        if any(getattr(self.listing, column, None) is not None for column in columns):
            return place(self.item.file, self.item.line)
        return super().origin(*columns, otherwise=otherwise)


def network_of(top: Dossier) -> list[Dossier]:
    """The site that buys, and then all that it supplies."""
    query = "select site, supplied_by from clean.items semi join plan.policies using (item, site) where item = ?"
    lanes, sites = sorted(top.release.db.execute(query, [top.key.item]).fetchall()), [top]
    for source in sites:
        sites += [replace(top, key=top.key._replace(site=site)) for site, above in lanes if above == source.key.site]
    return sites


def assumptions_of(sites: Sequence[Dossier]) -> Iterator[Assumption]:
    top, files = sites[0], [_files(site) for site in sites]
    rows = [*_dates(top)]
    for site, own in zip(sites, files, strict=True):
        where = f" at {site.key.site}" * (len(sites) > 1)
        local = [*_demand(site, own), *_stock(site, own), *_service(site)]
        if site is not top and site.item.end_date not in (None, top.item.end_date):
            local.append(("Demand ends", str(site.item.end_date), site.origin("end_date")))
        rows += [(name + where, value, source) for name, value, source in local]
    for name, value, source in (*rows, *_prices(top), *_costs(top), *_other_supply(top)):
        yield Assumption(name, value, source.replace(_DEFAULTS, f"{_DEFAULTS} in runout.toml"))


def _files(dossier: Dossier) -> dict[str, str]:
    """The files and lines that bear on the item, by kind."""
    found = defaultdict(list)
    for grid in inputs.sources(dossier):
        for kind, file, lines in grid.rows if isinstance(grid, Grid) else ():
            found[kind].append(f"{file}, {lines}")
    return {kind: "; ".join(places) for kind, places in found.items()}


def _dates(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin = dossier.item, dossier.origin
    if item.last_order_date:
        yield "Last day to order", str(item.last_order_date), origin("last_order_date")
    yield "Demand ends", str(item.end_date), origin("end_date", otherwise="its parents, its successor or its sites")
    if item.end_date_earliest != item.end_date_latest:
        span = f"{item.end_date_earliest} to {item.end_date_latest}"
        yield "The end may fall from", span, origin("end_date_earliest", "end_date_latest")
    stated = origin(*LEAD_TIMES)
    source = "learnt from its receipts" if item.lead_time_source == "purchases" else stated
    yield "Lead time", f"{estimate(item.lead_time_days)} days", source


def _demand(dossier: Dossier, files: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    item, origin, model = dossier.item, dossier.origin, dossier.rows("plan.forecast_models")[0]
    sources = {name for period in dossier.rows("plan.forecasts") for name in period.source.split(" and ")}

    def cited(*kinds: str) -> str:
        return "; ".join(where for kind, where in files.items() if kind.split()[0] in kinds)

    if item.annual_demand is not None:
        spread = "" if item.annual_demand_sd is None else f", standard deviation {estimate(item.annual_demand_sd)}"
        yield "Demand a year", dossier.units(item.annual_demand) + spread, origin("annual_demand")
    elif model.history_periods and sources & {"history", "downstream"}:
        history = (
            f"learnt from {counted(model.history_periods, dossier.period)} in {cited('demand', 'movements', 'losses')}"
        )
        yield "Demand", model.forecaster, f"like_item in {origin('like_item')}" if model.like_share else history
        if used := _past_use(dossier):
            yield "Past use", used, "the same lines"
    elif sources <= {"history", "none", "ended"}:
        yield (
            "Demand",
            "no history of its own",
            "learnt from the catalogue" if "history" in sources else "no file has any",
        )
    for kind, name in (("schedule", "Firm schedule"), ("forecast", "Planner's forecast"), ("bom", "Parents' needs")):
        if cited(kind):
            yield name, "counted in demand", cited(kind)
    if item.programme:
        yield "Activity", f"follows the programme of {item.programme}", cited("programme")
    if item.decline_rate is not None:
        yield "Decline", f"{percent(item.decline_rate)} a year, in place of any trend", origin("decline_rate")
    if item.distribution != "auto":
        yield "Shape of demand", item.distribution.replace("_", " "), origin("distribution")
    if model.loss_rate > 0 and cited("schedule"):
        yield "Scheduled units lost", percent(model.loss_rate), "learnt from past losses"


def _past_use(dossier: Dossier) -> str:
    """The last calendar years that are known in full, to hold the forecast against."""
    years = defaultdict(list)
    for period in dossier.query("periods"):
        if not period.missing:
            years[period.period_start.year].append(period.quantity)
    whole = [
        f"{estimate(sum(used))} in {year}" for year, used in years.items() if len(used) >= _PERIODS[dossier.period]
    ]
    return listed(whole[-_YEARS_OF_USE:]) if whole else ""


def _stock(dossier: Dossier, files: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    item = dossier.item
    for name, column, kind in (("On hand", "on_hand", "stock"), ("On order", "on_order", "purchases")):
        origin = dossier.origin(column, otherwise="no file has any")
        if column == "on_hand" or item.on_order:
            source = origin if origin.startswith("override in") else files.get(kind, origin)
            yield name, dossier.units(getattr(item, column)), source
    if item.inherited:
        yield "From the parts that it replaces", dossier.units(item.inherited), "their stock and orders"


def _service(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin = dossier.item, dossier.origin
    if item.lost_sale_cost is not None:
        yield "Lost sale cost", f"{dossier.money(item.lost_sale_cost)} a unit short", origin("lost_sale_cost")
    elif item.shortage_cost is not None:
        yield (
            "Shortage cost",
            f"{dossier.money(item.shortage_cost)} a unit, on top of its list price",
            origin("shortage_cost"),
        )
    elif (target := target_of(dossier)).fill_rate is not None:
        yield "Fill rate", f"{percent(target.fill_rate)} of demand until the end is served", target.origin
    elif target.service_level is not None:
        yield "Service level", f"{percent(target.service_level)} chance of never running short", target.origin
    else:
        cost = f"{dossier.money(item.backorder_cost)} a unit a {dossier.review}, which sets the service level"
        yield "Backorder cost", cost, origin("backorder_cost")
    if item.service_floor is not None:
        yield "Least service level", percent(item.service_floor), origin("min_service_level")


def _prices(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin, units = dossier.item, dossier.origin, dossier.units
    yield "Price", dossier.money(item.unit_cost), inputs.price_origin(dossier)
    for each in dossier.rows("clean.price_breaks", "min_quantity"):
        yield f"Price from {units(each.min_quantity)}", dossier.money(each.unit_cost), place(each.file, each.line)
    yield from ((name.capitalize(), value, source) for name, value, source in inputs.lot_terms(dossier))
    if item.min_stock:
        yield "Least stock", units(item.min_stock), origin("min_stock")
    if item.override_quantity is not None:
        yield "Today's order", units(item.override_quantity), origin("order_quantity")
    if item.blocked:
        yield "Blocked", "nothing is ordered", origin("blocked")


def _costs(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin, money = dossier.item, dossier.origin, dossier.money
    rate = f"{percent(item.discount_rate)} a year" if item.discount_rate else "none: later money counts in full"
    yield "Discount rate", rate, origin("discount_rate")
    holding = f"{percent(item.holding_rate)} of the list price a year"
    if item.holding_cost is not None:
        holding = f"{money(item.holding_cost)} a unit a {dossier.review}"
    yield "Holding", holding, origin("holding_cost", "holding_rate")
    yield "Cost of ordering", money(item.order_cost), origin("order_cost")
    yield "Salvage at the end", f"{amount(100 * item.salvage_rate)}% of the list price", origin("salvage_rate")
    if item.shelf_life_days:
        yield "Shelf life", f"{amount(item.shelf_life_days)} days", origin("shelf_life_days")


def _other_supply(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin, money = dossier.item, dossier.origin, dossier.money
    if item.return_rate:
        yield "Units returned", f"{percent(item.return_rate)} of those used", origin("return_rate")
        yield "Repair yield", percent(item.repair_yield), origin("repair_yield")
        yield "Repair cost", money(item.repair_cost), origin("repair_cost")
        yield "Repair time", f"{amount(item.repair_days)} days", origin("repair_days")
    if item.broker_price is not None:
        yield "Broker's price", f"{money(item.broker_price)}, for as many as are needed", origin("broker_price")
    if item.redesign_cost is not None and item.redesign_months is not None:
        yield "Redesign cost", money(item.redesign_cost), origin("redesign_cost")
        yield "Redesign time", f"{amount(item.redesign_months)} months", origin("redesign_months")
