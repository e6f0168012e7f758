"""What planning rests on: netted, bucketed, in base units and in one currency."""

import pandera.pandas as pa

from runout.inputs import DISTRIBUTIONS, ITEM_COLUMNS, METHODS, InputColumn
from runout.warehouse.table import (
    ITEM,
    KEY,
    ORIGIN,
    SQL_TYPES,
    chance,
    column,
    count,
    day,
    flag,
    number,
    table,
    text,
    units,
)

_PERIOD = (*KEY, "period_start")
_PERIOD_START = day("First day of the period")


def _as_stated(stated: InputColumn) -> pa.Column:
    nullable = stated.default is None
    if stated.type in ("number", "quantity"):
        return number(stated.meaning, stated.least, stated.most, nullable=nullable, units=stated.type == "quantity")
    if stated.type == "text":
        return text(stated.meaning, *stated.choices, nullable=nullable)
    return column(SQL_TYPES[stated.type], stated.meaning, nullable=nullable)


_DESCRIBED = dict(
    **ITEM,
    description=text("Name of the part", nullable=True),
    supplier=text("Who gets the order", nullable=True),
    family=text("Group of similar parts", nullable=True),
    unit=text("Base unit", nullable=True),
    purchase_unit=text("Unit that the supplier sells in", nullable=True),
    units_per_purchase_unit=number("Base units in one purchase unit", 0, nullable=True),
    step=number("Step of all rounding: order_multiple where that is fractional, else 1", 0),
    unit_cost=number("Price of one base unit", 0),
    lead_time_days=number("Mean lead time; a month counts 365/12 days", 0),
    lead_time_sd_days=number("Its standard deviation", 0),
    lead_time_source=text("Where the lead time came from", "items", "purchases", "defaults"),
    arrival_date=day("When an order placed on as_of arrives; a lead time in months runs by the calendar"),
    on_hand=units("Usable stock at the start of as_of; negative is a backlog", None),
    on_order=units("Open purchases that count"),
    inherited=units(
        "Position of the parts that this one replaces, or the stock that they will leave, in its units", None
    ),
    inherited_on_hand=units("The part of that which is on hand today", None),
    position=units("on_hand + on_order + inherited", None),
    latest_order_date=day("Order date of the newest purchase line that was not cancelled", nullable=True),
    moq=units("Smallest order"),
    order_multiple=units("Orders are multiples of it: both of the stated multiple and of the purchase unit"),
    min_stock=units("Floor under the position until end_date"),
    order_cost=number("Cost of placing one order", 0),
    holding_rate=number("Cost of holding, as a share of unit_cost a year", 0),
    holding_cost=number("Stated cost of holding a unit for a review; it replaces holding_rate", 0, nullable=True),
    service_level=chance("Chance of no stock-out; NULL where fill_rate or backorder_cost decides", nullable=True),
    fill_rate=chance("Share of demand to serve from stock, where that is the target", nullable=True),
    min_service_level=chance("Least service level that a budget may give"),
    backorder_cost=number("Stated cost of owing a unit for a review", 0, nullable=True),
    shortage_cost=number("Cost of each unit short when the run ends, on top of buying it", 0, nullable=True),
    salvage_rate=number("Share of unit_cost got back for a leftover", None, 1),
    start_date=day("First day with demand", nullable=True),
    end_date=day("First day without demand: stated, that of the last parent, or the start of next_part", nullable=True),
    end_date_earliest=day("Earliest end; end_date unless stated", nullable=True),
    end_date_latest=day("Latest end; end_date unless stated", nullable=True),
    last_order_date=day(
        "Stated last day on which the supplier takes an order; if it is closed then, the day before it closes",
        nullable=True,
    ),
    last_timely_order_date=day("end_date less the lead time, moved likewise", nullable=True),
    annual_demand=units("Stated demand a year", nullable=True),
    annual_demand_sd=units("Its stated standard deviation", nullable=True),
    schedule_until=day("Last date of the item's schedule, own or exploded, past or not", nullable=True),
    schedule_mode=text("How a schedule and a forecast combine", "replace", "add", "consume"),
    programme=text("The clean.programme that the item follows", nullable=True),
    distribution=text("Shape of demand, as asked for", *DISTRIBUTIONS),
    method=text("Method, as asked for", *METHODS),
    procurement=text("Whether the part is bought or made", "buy", "make"),
    supplier_reliability=chance("Chance that what is due arrives in a review period"),
    supplied_by=text("The site that supplies this one", nullable=True),
    shelf_life_days=number("Days that a unit keeps", 0, nullable=True),
    replaced_by=text("The part that finally replaces this one", nullable=True),
    current_min=units("The ERP's present reorder point", None, nullable=True),
    current_max=units("The ERP's present order-up-to level", nullable=True),
    override_quantity=units("An order_quantity override in force, less the lines ordered against it", nullable=True),
    override_ordered=units("Units already ordered against that override", nullable=True),
    override_reason=text("The planner's reason for it", nullable=True),
    **ORIGIN,
)

ITEMS = table(
    "clean.items",
    "One row an item that can be planned, with defaults, overrides, stock and open orders applied.",
    KEY,
    **_DESCRIBED,
    **{each.name: _as_stated(each) for each in ITEM_COLUMNS if each.is_plain and each.name not in _DESCRIBED},
    service_floor=chance("The item's own min_service_level, which holds under every method", nullable=True),
    has_own_service_level=flag("Whether service_level is from the items file or an override"),
    target_source=text("Where its target is stated; a class replaces a default", "override", "items", "defaults"),
    next_part=text("The successor that has yet to start, and that takes over then", nullable=True),
    takes_over_on=day("For such a successor, its start_date; its history is that of the old parts", nullable=True),
    price_currency=text("The currency that its price was given in, and that orders are placed in", nullable=True),
    buyers_quantity=number("What a buyer has approved and not yet placed; 0 while a rejection holds", nullable=True),
)

DEMAND = table(
    "clean.demand",
    "Good units used, by item and period, net of returns. Periods without demand have no row.",
    _PERIOD,
    **ITEM,
    period_start=_PERIOD_START,
    quantity=units("Units used before as_of"),
)

LOSSES = table(
    "clean.losses",
    "Units lost, by item and period, net of reversals.",
    _PERIOD,
    **ITEM,
    period_start=_PERIOD_START,
    quantity=units("All kinds together"),
    scrap=units("Units scrapped"),
    loss=units("Units that went missing"),
    rework=units("Units sent to rework"),
    write_off=units("Stock written off, which is not usage"),
)

HISTORY = table(
    "clean.history",
    "The whole periods that the ledgers cover: one row, or none without history.",
    (),
    first_period=day("First day of the first period"),
    last_period=day("First day of the last period that is both in the files and over by as_of"),
)

USAGE = table(
    "clean.usage",
    "What fits and forecasts see: whole periods, as corrected, predecessors included. One without a row is a zero.",
    _PERIOD,
    **ITEM,
    period_start=_PERIOD_START,
    quantity=units("The series to forecast: demand plus net_losses, or their service share beside an added schedule"),
    demand=units("Good units, all streams"),
    scrap=units("Units scrapped"),
    loss=units("Units that went missing"),
    rework=units("Units sent to rework"),
    net_losses=units("Those three, less the shares that return to stock in time"),
    requisitions=count("Demand rows that issued stock"),
    missing=flag("Whether the period says nothing of demand: stock-outs cover most of it, or the files lack some"),
    is_stated=flag("Whether a correction gives the period's usage, which is then never taken for a one-off"),
)

CORRECTIONS = table(
    "clean.corrections",
    "One row a planner's correction that matched, and period that it speaks of. The others are in audit.problems.",
    (),
    **ITEM,
    period_start=_PERIOD_START,
    document=text("The document; NULL where the whole period is corrected", nullable=True),
    booked=units("Units that the files give for it", None),
    quantity=units("Units that fits and forecasts count", None),
    reason=text("Why", nullable=True),
    in_force=flag("Whether the period is part of history yet"),
    **ORIGIN,
)

SCHEDULE = table(
    "clean.schedule",
    "Firm requirements still due, in good units: the item's own, and those exploded from its parents.",
    (),
    **ITEM,
    date=day("Day due, on or after as_of; for a whole-period row, the period's first day"),
    quantity=units("Good units; for a whole-period row, those of the whole period"),
    whole_period=flag("Whether the row is spread over its period"),
    parent=text("The assembly that needs them; NULL for the item's own", nullable=True),
    **ORIGIN,
)

FORECAST = table(
    "clean.forecast",
    "The planner's forecast, own and exploded, from the period that holds as_of. A gap between two rows is a zero.",
    _PERIOD,
    **ITEM,
    period_start=_PERIOD_START,
    quantity=units("Units expected in the whole period"),
    sd=units("Their stated standard deviation", nullable=True),
    exploded=units("The part of quantity that comes from parents, in good units"),
    **ORIGIN,
    is_own=flag("Whether the item's own forecast has a row for the period"),
)

OWN_USE = table(
    "clean.own_use",
    "Who caused the recent usage of each item in a bill or with a schedule, and how far a schedule stands in for it.",
    KEY,
    **ITEM,
    periods=count("Periods compared, of the last two years"),
    used=units("Mean usage a period in them; annual_demand, where that is stated"),
    service=units("The part of it that is tagged service, unless a schedule_mode sets the tags aside"),
    explained=units("The part that its parents' history explains, which their plans replace"),
    rest=units("What is left; 0 where that is within noise"),
    minor_sd=units("Standard deviation a period of service plus rest if they are under half of used, else of service"),
    all_replaced_until=day("Last day on which the item's own schedule replaces all but service", nullable=True),
    rest_replaced_until=day("The same for the rest, which a parent without history replaces too", nullable=True),
    peak_period=day("First day of the period with the most usage, which the fit may take for a one-off", nullable=True),
    usual_service=units("service without that period, which is planned with if the fit does so"),
    usual_rest=units("The same for rest"),
    usual_minor_sd=units("The same for minor_sd"),
)

PURCHASES = table(
    "clean.purchases",
    "Open purchase lines. One without a file was placed with Runout, and the ERP does not show it yet.",
    (),
    **ITEM,
    order_id=text("Order and line number", nullable=True),
    supplier=text("Who has the order", nullable=True),
    order_date=day("When it was placed", nullable=True),
    due_date=day("When it is due", nullable=True),
    quantity=units("Units still to come"),
    fixed=flag("Whether the due date can no longer move"),
    counted=flag("Whether the line is in the position"),
    **ORIGIN,
    from_site=text("For a transfer, the site that fills it", nullable=True),
)

PROGRAMME = table(
    "clean.programme",
    "Activity by period, with no gaps, from the start of history to the last change. The last factor holds after that.",
    ("programme", "period_start"),
    programme=text("Name that clean.items refers to"),
    period_start=_PERIOD_START,
    factor=number("Activity, averaged over the period's days", 0),
)

PRICE_BREAKS = table(
    "clean.price_breaks",
    "One row an item and price break.",
    (*KEY, "min_quantity"),
    **ITEM,
    min_quantity=units("Smallest order that gets the price"),
    unit_cost=number("Price of every base unit of such an order", 0),
    **ORIGIN,
)

SUPPLIERS = table(
    "clean.suppliers",
    "One row a supplier of the suppliers file.",
    ("supplier",),
    supplier=text("As clean.items has it"),
    min_order_value=number("Least value of one order, over all its parts and sites", 0, nullable=True),
    **ORIGIN,
)

CLOSURES = table(
    "clean.closures",
    "One row a spell in which a supplier takes no order. Rows of the file that overlap or touch make one.",
    ("supplier", "closed_from"),
    [pa.Check(lambda rows: rows["closed_from"] <= rows["closed_to"], name="dates_in_order")],
    supplier=text("As clean.items has it"),
    closed_from=day("Its first day"),
    closed_to=day("Its last day"),
    **ORIGIN,
)

STOCK = table(
    "clean.stock",
    "How stock was worked out: counted + receipts - demand - losses - sent, or an override; less what is promised.",
    KEY,
    **ITEM,
    source=text("Where on_hand came from", "items", "stock", "override"),
    counted=units("Usable units that the file states; 0 where a stock file has no row for the item", None),
    counted_on=day("The day at whose start they were counted"),
    blocked=units("Units in the file that are blocked, expired or a customer's", None),
    receipts=units("Units received since, from other sites too", None),
    demand=units("Units used since, less returns", None),
    losses=units("Units lost or written off since", None),
    on_hand=units("Usable stock at the start of as_of", None),
    **ORIGIN,
    sent=units("Units sent to other sites since the count", None),
    promised=units("Units on open transfers to other sites that have not left yet"),
)

OVERRIDES = table(
    "clean.overrides",
    "One row a planner's override, expired ones too.",
    (),
    **ITEM,
    field=text("An items column, or order_quantity"),
    value=text("The value to use"),
    replaced_value=text("What the files or defaults give without it; NULL for order_quantity", nullable=True),
    reason=text("Why", nullable=True),
    date=day("When it was decided", nullable=True),
    expires=day("Last day on which it holds", nullable=True),
    in_force=flag("Whether this plan uses it"),
    **ORIGIN,
)
