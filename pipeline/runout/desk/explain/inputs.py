"""What went into an item's plan, and where it stands in the files."""

from collections.abc import Iterator
from itertools import groupby

from runout.desk.explain.dossier import Dossier
from runout.desk.explain.target import class_terms, service_terms, target_of
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, listed, percent, place
from runout.inputs import ITEM_COLUMNS, KINDS, LEAD_TIMES
from runout.warehouse import sql

_PROBLEMS_LISTED = 8
_FILES_LISTED = 4
_RANGES_LISTED = 4
_WORDED = (
    *("description", "supplier", "family", "unit", "purchase_unit", "units_per_purchase_unit", "moq", "order_multiple"),
    *("min_stock", "holding_rate", "shortage_cost", "salvage_rate", "start_date", "end_date", "last_order_date"),
    *("annual_demand", "annual_demand_sd", "distribution", "method", "schedule_mode", "procurement", "supplied_by"),
    *("shelf_life_days", "replaced_by", "replacement_factor", "lost_sale_cost"),
)


def problems(dossier: Dossier) -> Iterator[Block]:
    found = dossier.rows("audit.problems", "unplanned desc, severity, file, line, message")
    rows = [
        [problem.severity, ": ".join(filter(None, [place(problem.file, problem.line), problem.message]))]
        for problem in found[:_PROBLEMS_LISTED]
    ]
    if rows:
        yield Grid(["", ""], rows)
    if len(found) > len(rows):
        yield f"audit.problems has {len(found) - len(rows):,} more."


def doubts(dossier: Dossier) -> Iterator[Block]:
    """Those about a file or another item in full. The item's own are listed under its problems."""
    own = {problem.message for problem in dossier.rows("audit.problems")}
    found = dossier.rows("open_warnings")
    if any(warning.message in own for warning in found):
        yield "A problem above could change it."
    for warning in (warning for warning in found if warning.message not in own):
        yield ": ".join(filter(None, [place(warning.file, warning.line), warning.message]))
    if found:
        ids = " ".join(sorted({warning.warning_id for warning in found}))
        yield f"To accept that, give `runout acknowledge` the workspace and {ids}."


def overrides(dossier: Dossier) -> Iterator[Block]:
    rows = []
    for override in dossier.overrides:
        is_buy = override.field == "order_quantity"
        without = amount(dossier.policy.computed_quantity) if is_buy else override.replaced_value or "none"
        notes = [_standing(dossier, override), override.reason, f"({place(override.file, override.line)})"]
        rows.append([override.field, override.value, without, " ".join(filter(None, notes))])
    if rows:
        yield Grid(["field", "override", "without it", "standing and reason"], rows, right=(1, 2))


def _standing(dossier: Dossier, override: Row) -> str:
    as_of = dossier.release.as_of
    if override.in_force:
        ordered = dossier.item.override_ordered if override.field == "order_quantity" else None
        until = f"until {override.expires}" if override.expires else "with no expiry"
        return f"In force {until}" + (f"; {amount(ordered)} already ordered against it." if ordered else ".")
    if override.expires and override.expires < as_of:
        return f"Expired after {override.expires}."
    return f"Not in force before {override.date}." if override.date and override.date > as_of else "Superseded."


def terms(dossier: Dossier) -> Iterator[Block]:
    rows = [*class_terms(dossier), *_costs(dossier), *_supply(dossier), *_others(dossier)]
    yield Grid(["", "", ""], [[name, value, f"from {origin}"] for name, value, origin in rows])


def _others(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    """Any plain column that has no words of its own, where somebody gave it a value."""
    for column in ITEM_COLUMNS:
        if column.is_plain and column.name not in _WORDED and (origin := dossier.origin(column.name, otherwise="")):
            value = getattr(dossier.item, column.name)
            yield column.name, amount(value) if isinstance(value, float) else str(value), origin


def _costs(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, policy, origin, money = dossier.item, dossier.policy, dossier.origin, dossier.money
    per_review = f"a unit a {dossier.review}"
    yield "unit cost", money(item.unit_cost) + (f" per {item.unit}" if item.unit else ""), price_origin(dossier)
    yield "order cost", money(item.order_cost), origin("order_cost")
    stated = item.holding_cost is not None
    holding = f"{money(item.holding_cost)} {per_review}" if stated else f"{percent(item.holding_rate)} a year"
    yield "holding", holding, origin("holding_cost", "holding_rate")
    is_lost, has_target = item.lost_sale_cost is not None, bool(item.service_level or item.fill_rate)
    if is_lost:
        yield "lost sale cost", f"{money(item.lost_sale_cost)} a unit", origin("lost_sale_cost")
    if not ((policy.is_last_buy and item.shortage_cost is not None) or (is_lost and not has_target)):
        yield from service_terms(dossier)
    if item.service_floor is not None:
        yield "min_service_level", percent(item.service_floor), origin("min_service_level")
    if item.backorder_cost is not None and not target_of(dossier).is_of_class:
        yield "backorder cost", f"{money(item.backorder_cost)} {per_review}", origin("backorder_cost")
    if item.shortage_cost is not None and item.end_date and not is_lost:
        yield "shortage cost", f"{money(item.shortage_cost)} a unit", origin("shortage_cost")
    if item.salvage_rate and item.end_date:
        yield "salvage", f"{amount(100 * item.salvage_rate)}% of unit cost", origin("salvage_rate")


def price_origin(dossier: Dossier) -> str:
    decided = (row.value for row in dossier.overrides if row.in_force and row.field == "currency")
    currency = (next(decided, dossier.listing.currency) or dossier.settings["defaults"].get("currency", "")).upper()
    rates = {name.strip().upper(): rate for name, rate in dossier.settings["currency_rates"].items()}
    origin = dossier.origin("unit_cost")
    if currency not in rates or currency == dossier.settings["currency"].upper() or origin == "[defaults]":
        return origin
    return f"{origin}: {amount(dossier.item.unit_cost / rates[currency])} {currency} at {rates[currency]:g}"


def _supply(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin = dossier.item, dossier.origin
    receipts = "its receipts"
    spread = f" (sd {estimate(item.lead_time_sd_days)})" if item.lead_time_sd_days else ""
    source = receipts if item.lead_time_source == "purchases" else origin(*LEAD_TIMES)
    yield "lead time", f"{estimate(item.lead_time_days)} days{spread}", source
    if item.supplier_reliability < 1:
        yield "reliability", percent(item.supplier_reliability), origin("supplier_reliability", otherwise=receipts)
    yield from lot_terms(dossier)
    if item.min_stock:
        yield "min_stock", dossier.units(item.min_stock), origin("min_stock")
    if item.shelf_life_days:
        yield "shelf life", f"{amount(item.shelf_life_days)} days", origin("shelf_life_days")
    if item.blocked:
        yield "blocked", "yes", origin("blocked")
    if item.supplied_by:
        yield "supplied by", item.supplied_by, origin("supplied_by")


def lot_terms(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    item, origin, units = dossier.item, dossier.origin, dossier.units
    if item.units_per_purchase_unit not in (None, 1):
        pack = f"1 {item.purchase_unit or 'pack'} = {units(item.units_per_purchase_unit)}"
        yield "purchase unit", pack, origin("units_per_purchase_unit")
    if item.moq:
        yield "minimum order", units(item.moq), origin("moq")
    if item.order_multiple != 1:
        yield "order multiple", units(item.order_multiple), origin("order_multiple", "units_per_purchase_unit")


def sources(dossier: Dossier) -> Iterator[Block]:
    snapshots = [name for name, kind in KINDS.items() if not kind.is_ledger]
    counting = {"as_of": dossier.release.as_of, "snapshot_kinds": snapshots}
    sql.execute(
        dossier.release.db, "clean/catalogue/sources", "create or replace temp table counted_files as", **counting
    )
    rows = []
    found = dossier.query("sources", kinds=list(KINDS), snapshot_kinds=snapshots, most=_RANGES_LISTED)
    for (kind, whose), group in groupby(found, lambda row: (row.kind, row.whose)):
        files = list(group)
        name = f"{kind} of {whose}" if whose else kind
        rows += [[name, file.file, _lines(file)] for file in files[-_FILES_LISTED:]]
        if rest := files[:-_FILES_LISTED]:
            rows.append([name, counted(len(rest), "more file"), counted(sum(file.lines for file in rest), "line")])
    if rows:
        yield Grid(["", "", ""], rows)


def _lines(file: Row) -> str:
    if file.ranges is None:
        lines = f"{file.lines:,} lines between {file.first_line} and {file.last_line}"
    else:
        spans = [str(first) if first == last else f"{first}-{last}" for first, last in file.ranges]
        lines = f"{'line' if file.lines == 1 else 'lines'} {', '.join(spans)}"
    return f"{lines}, in {listed(file.units)}" if file.units else lines
