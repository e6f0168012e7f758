"""The working tables between typed.* and clean.*. They are not published, so only their types are declared.

The SELECT of each, in sql/clean/<schema>/, states its grain and explains it. The schema catalogue holds what can be
told only from all items together. A release keeps it, so that a few items can be cleaned again without the others.
"""

from runout.inputs import ITEM_COLUMNS, KINDS
from runout.stages.read.tables import TYPED
from runout.warehouse.table import same_columns, working_table

_KEY = "item site"
_ITEM_COLUMNS: dict[str, str] = {field.name: field.type for field in ITEM_COLUMNS}
STOCK_COLUMNS = ("on_hand", "on_order")
"""These items columns change every night. They are kept apart, so that the work on the others outlasts them."""

# Across the catalogue
SOURCES = working_table(
    "catalogue.sources", "The snapshot files that count, by kind and site.", text="kind site file", date="file_date"
)
STRAYS = working_table("catalogue.strays", text="example", date="day", count="postings", flag="is_late", origin=True)
COVERAGE = working_table("catalogue.coverage", text="site ledger file", date="first_day last_day")
PART_PERIODS = working_table(
    "catalogue.part_periods",
    text="site ledger file",
    date="period_start day",
    count="silence",
    flag="is_end is_left_out",
)
REACH = working_table("catalogue.reach", text="site ledger", date="first_period last_period")
CURRENCY = working_table("catalogue.currency", text="money")
POOLING = working_table("catalogue.pooling", flag="is_pooled")
LEDGER_FILES = working_table(
    "catalogue.ledger_files", text="file", count="issue_sign", flag="has_streams is_on_one_day holds_totals"
)
SUPPLIERS = working_table("catalogue.suppliers", text="supplier", number="reliability")

# Snapshots
SUMMED_FILES = working_table("staging.summed_files", text="file")
CURRENT = {
    name: same_columns(f"staging.current_{name}", TYPED[name], without=STOCK_COLUMNS)
    for name, kind in KINDS.items()
    if not kind.is_ledger
}
LISTED_STOCK = working_table("staging.listed_stock", text=_KEY, quantity=" ".join(STOCK_COLUMNS), origin=True)
REPEATED_ITEMS = working_table("staging.repeated_items", text=_KEY, count="copies versions", origin=True)

# Items
DEFAULTS = working_table("staging.defaults", inherits=_ITEM_COLUMNS)
DECISIONS = working_table(
    "staging.decisions",
    text=f"{_KEY} field value reason",
    number="number_value",
    date="date_value date expires",
    flag="in_force contradicted",
    origin=True,
)
STATED = working_table(
    "staging.stated",
    "Each listed item as it is stated: an override, else the items file, else the default.",
    inherits={name: kind for name, kind in _ITEM_COLUMNS.items() if name not in STOCK_COLUMNS},
    quantity="on_hand_override on_order_override",
    text="target_source",
    number="service_floor",
    flag="has_rate has_own_service_level has_schedule_mode",
    count="copies versions",
    origin=True,
)
PRICE_BREAKS = working_table(
    "staging.price_breaks", text=f"{_KEY} unit currency", number="min_quantity unit_cost factor rate", origin=True
)
MINIMUMS = working_table("staging.minimums", text="supplier currency", number="min_order_value rate", origin=True)
HEIRS = working_table(
    "staging.heirs", text=f"{_KEY} heir last_named", number="factor", date="starts ends", flag="loops"
)
HANDOVERS = working_table("staging.handovers", text=f"{_KEY} successor", date="date", number="factor")
SUCCESSORS = working_table("staging.successors", text=f"{_KEY} successor last_named", number="factor", flag="loops")
CONVERSIONS = working_table(
    "staging.conversions",
    "The base units in each unit that an item's rows name.",
    text=f"{_KEY} unit base_unit",
    number="factor",
    flag="is_purchase_unit",
    origin=True,
)
FACTORS = working_table(
    "staging.factors", text="programme", date="date", number="factor", flag="contradicted", origin=True
)
FOLLOWERS = working_table("staging.followers", text=f"{_KEY} programme")
LAUNCHES = working_table("staging.launches", text=_KEY)
FAULTY = working_table("staging.faulty", text=_KEY)
REFUSED = working_table("staging.refused", "The items that an error keeps out of the plan.", text=_KEY)

# History
MOVEMENT_TYPES = working_table("catalogue.movement_types", text="code kind transfer", count="direction")
OWN_SIGNS = working_table("staging.own_signs", text=_KEY, count="own_sign", total="quantity", origin=True)
POSTINGS = working_table(
    "staging.postings",
    "Every ledger row before as_of, in base units.",
    text=f"{_KEY} kind document movement_type posted_at",
    date="date",
    flag="service",
    quantity="quantity",
    origin=True,
)
TOTALS = working_table("staging.totals", text=f"{_KEY} kind", date="date", origin=True)
OVERLAPS = working_table(
    "staging.overlaps",
    text=f"{_KEY} posted_at kind first_file last_file",
    date="date",
    flag="service is_total",
    quantity="quantity",
    count="surplus",
)
REPEATS = working_table(
    "staging.repeats",
    text=f"{_KEY} kind daily_file",
    date="date",
    flag="service differs",
    quantity="quantity",
    origin=True,
)
DAYS = working_table("staging.days", text=f"{_KEY} kind", date="date", total="posted net", count="issues")
WRITE_OFFS = working_table(
    "staging.write_offs", text=f"{_KEY} kind", date="date", total="quantity year_demand", origin=True
)
PERIODS = working_table(
    "staging.periods",
    "Demand and losses by period, net of returns and overlaps.",
    text=_KEY,
    date="period_start",
    total="issued demand scrap loss rework write_off",
    number="service_share",
    flag="is_tagged",
    count="requisitions",
)
CORRECTIONS = working_table(
    "staging.corrections",
    text=f"{_KEY} posted_at document reason fault",
    date="period_start",
    quantity="quantity",
    count="id",
    origin=True,
)
CORRECTED_DOCUMENTS = working_table(
    "staging.corrected_documents",
    text=f"{_KEY} kind",
    date="date",
    total="booked quantity",
    flag="is_service",
    count="id issues",
)
CORRECTED_DAYS = working_table(
    "staging.corrected_days", text=f"{_KEY} kind", date="date", total="change service_change", count="requisitions_gone"
)
CORRECTED_USE = working_table(
    "staging.corrected_use",
    text=_KEY,
    date="period_start",
    number="demand service scrap loss rework",
    flag="is_stated is_tagged",
    count="requisitions",
)
SPELLS = working_table("staging.spells", text=_KEY, date="starts ends", total="issued_since", origin=True)
GAPS = working_table("staging.gaps", text=_KEY, date="period_start")
UNTAGGED = working_table("staging.untagged", text=_KEY, total="quantity", origin=True)
HISTORIES = working_table("staging.histories", text=_KEY, flag="is_known", date="stopped_after")

# Supply
LINES = working_table(
    "staging.lines",
    "Every purchase line, in base units.",
    text=f"{_KEY} order_id supplier status status_word",
    date="order_date due_date shipped_date receipt_date",
    flag="cancelled fixed status_known",
    quantity="ordered received outstanding",
    origin=True,
)
RECEIPTS = working_table("staging.receipts", text=f"{_KEY} supplier", count="days reviews_late")
LEAD_TIMES = working_table(
    "staging.lead_times",
    "Each item's lead time, as stated or as its receipts show.",
    text=f"{_KEY} source",
    number="days sd_days reliability measured_days",
    interval="span",
    count="receipts",
)
OPEN_LINES = working_table(
    "staging.open_lines",
    text=f"{_KEY} order_id supplier",
    date="order_date due_date",
    quantity="quantity",
    flag="fixed abandoned counted",
    origin=True,
)
TRANSFER_LINES = working_table(
    "staging.transfer_lines",
    text=f"{_KEY} from_site supplier",
    date="left_on receipt_date",
    total="received sent promised",
)
TRANSFER_POSTINGS = working_table(
    "staging.transfer_postings", text=_KEY, date="date", total="quantity", flag="is_inbound", origin=True
)
POSITIONS = working_table(
    "staging.positions",
    "Each item's stock, rolled forward to as_of, and its open orders.",
    text=f"{_KEY} source",
    date="counted_on",
    total="counted blocked receipts demand losses sent promised on_hand on_order on_order_before_override",
    quantity="listed_on_hand listed_on_order",
    flag="has_lines",
    origin=True,
)
INHERITANCE = working_table(
    "staging.inheritance",
    text=_KEY,
    total="position on_hand annual_demand",
    number="annual_demand_sd",
    date="start_date takes_over_on",
)
LEFTOVERS = working_table("staging.leftovers", text=_KEY, total="quantity")
BUYS = working_table(
    "staging.buys", text=f"{_KEY} reason", date="date expires", total="quantity presumed ordered remaining", origin=True
)

# Requirements
REQUIREMENTS = working_table(
    "staging.requirements",
    "Schedules and stated forecasts, in base units.",
    text=_KEY,
    date="date starts ends",
    flag="firm whole_period due",
    total="quantity",
    number="sd",
    origin=True,
)
BILLS = working_table(
    "staging.bills", text=f"parent {_KEY} unit alternative_bom", quantity="quantity", count="alternatives", origin=True
)
ORDERED = working_table("staging.ordered", text=_KEY)
BOM_LINES = working_table("staging.bom_lines", text=f"parent {_KEY} unit", quantity="quantity", origin=True)
LINKS = working_table("staging.links", text=f"parent {_KEY}", total="quantity", date="starts ends", origin=True)
_ENDS = "end_date end_date_earliest end_date_latest schedule_until planned_until"
NODES = working_table(
    "staging.nodes",
    text=f"{_KEY} schedule_mode",
    date=f"{_ENDS} stated_end handover forecast_until",
    interval="lead_time",
    total="position awaiting_parts annual_demand",
    number="need",
    flag="is_pending heeds_streams",
)
RECENT_USE = working_table(
    "staging.recent_use", text=_KEY, date="period_start", flag="in_last_year", total="demand service taken"
)
DEPTHS = working_table("staging.depths", text=_KEY, count="level")
BUILT = working_table("staging.built", text=_KEY, date="period_start", flag="in_last_year", number="quantity")
RATES = working_table(
    "staging.rates",
    text=_KEY,
    count="periods",
    number="used used_last_year used_sd taken service implied unexplained rest minor_sd "
    "noise own_last_year usual_service usual_rest usual_minor_sd",
    date="peak_period",
    flag="is_tagged",
)
LEVELS = working_table(
    "staging.levels",
    text=f"{_KEY} schedule_mode",
    count="level",
    date=f"{_ENDS} parents_end_date replaced_until parts_scheduled_until parts_blind_until",
    number="need parts_blind_need replaced_daily replacing_daily",
    flag="follows is_replaced_for_good is_thin takes_forecasts has_forecast is_blind has_blind_parent",
)
EXPLODED = working_table(
    "staging.exploded",
    "What assemblies need of their parts.",
    text=f"{_KEY} parent",
    flag="firm",
    date="starts ends",
    number="quantity sd",
    origin=True,
)
USAGE_TERMS = working_table("staging.usage_terms", text="item site schedule_mode", number="rework_recovered")
