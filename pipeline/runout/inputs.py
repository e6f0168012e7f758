"""The kinds of input file and their columns: what ingest reads, and what `[defaults]` and overrides may name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args

from runout import methods

ValueType = Literal["text", "number", "quantity", "date", "flag"]
MovementMeaning = Literal[
    "demand",
    "return",
    "scrap",
    "loss",
    "rework",
    "write_off",
    "receipt",
    "transfer",
    "transfer_in",
    "transfer_out",
    "ignore",
]

DISTRIBUTIONS = ("auto", "normal", "gamma", "poisson", "negative_binomial", "empirical")
METHODS = (methods.AUTO, *methods.METHODS)
LOSS_KINDS = ("scrap", "loss", "rework", "write_off")
MOVEMENTS: tuple[str, ...] = get_args(MovementMeaning)
LEAD_TIMES = {"lead_time_days": 1, "lead_time_weeks": 7, "lead_time_months": 365 / 12}
"""The items columns that can state the lead time, with the days in a unit of each."""

# The limits keep one absurd item from slowing or stopping the rest.
LARGEST_QUANTITY = 1e11
LARGEST_AMOUNT = 1e12
LONGEST_LEAD_TIME_DAYS = 3650
LONGEST_HORIZON_YEARS = 60
LARGEST_FILE_BYTES = 4_000_000_000


@dataclass(frozen=True)
class InputColumn:
    name: str
    type: ValueType
    meaning: str
    required: bool = False
    default: float | str | None = None
    choices: tuple[str, ...] = ()
    above: float | None = None
    least: float | None = None
    most: float | None = None
    below: float | None = None
    is_plain: bool = True
    """Of an items column: it reaches clean.items as an override, the file or a default has it, with no other code."""
    is_money: bool = False
    """Of a plain one: it is converted to the plan's currency on the way."""

    def broken_bound(self, number: float) -> str | None:
        """What the number must be, if it is not."""
        if self.least is not None and not number >= self.least:
            return f"at least {self.least:,.15g}"
        if self.most is not None and not number <= self.most:
            return f"at most {self.most:,.15g}"
        if self.above is not None and not number > self.above:
            return f"above {self.above:,.15g}"
        if self.below is not None and not number < self.below:
            return f"below {self.below:,.15g}"
        return None


@dataclass(frozen=True)
class Kind:
    """Ledgers' files add up, and an overlap counts once. Of snapshots, the newest counts."""

    name: str
    meaning: str
    columns: tuple[InputColumn, ...]
    is_ledger: bool = False
    key: tuple[str, ...] = ("item",)
    """What, beside the site, two snapshot files must have in common to be speaking of the same thing."""
    adds_up: bool = False
    """Whether two such files might be meant as a sum."""
    is_needed_in_full: bool = False
    """Whether an item's order would be wrong without one of its rows. Without a row of history it is only less sure."""
    rewind: Literal["by_date", "by_file_date", "unknown", "unchanged"] = "unchanged"
    """What a backtest knows of it at a past date: earlier rows, earlier files, nothing, or today's rows.

    sql/evidence/known/<kind>.sql, if there is one, narrows today's rows.
    """

    @property
    def is_about_items(self) -> bool:
        """Whether its rows have an item and a site."""
        return any(column.name == "item" for column in self.columns)


def _amount(name: str, meaning: str, default: float | None = None) -> InputColumn:
    return InputColumn(name, "number", meaning, default=default, least=0, most=LARGEST_AMOUNT, is_money=True)


def _share(name: str, meaning: str, default: float | None = None) -> InputColumn:
    return InputColumn(name, "number", meaning, default=default, least=0, most=1)


def _units(name: str, meaning: str, default: float | None = None, *, signed: bool = False) -> InputColumn:
    least = -LARGEST_QUANTITY if signed else 0
    return InputColumn(name, "quantity", meaning, default=default, least=least, most=LARGEST_QUANTITY)


def _quantity(meaning: str, *, signed: bool = False) -> InputColumn:
    least = -LARGEST_QUANTITY if signed else 0
    return InputColumn("quantity", "quantity", meaning, required=True, least=least, most=LARGEST_QUANTITY)


def _lead_time(name: str, meaning: str, days_each: float) -> InputColumn:
    return InputColumn(name, "number", meaning, least=0, most=round(LONGEST_LEAD_TIME_DAYS / days_each))


def _factor(name: str, meaning: str, default: float | None = None) -> InputColumn:
    return InputColumn(name, "number", meaning, default=default, least=1e-6, most=LARGEST_QUANTITY)


_ITEM = InputColumn("item", "text", "Part number", required=True)
_SITE = InputColumn("site", "text", "Plant or warehouse")
_DATE = InputColumn("date", "date", "Day of the row", required=True)
_UNIT = InputColumn("unit", "text", "Unit of the row's quantities; default the item's")
_DOCUMENT = InputColumn("document", "text", "Posting number, which tells true repeats from overlaps")

_ITEM_COLUMNS = (
    _ITEM,
    _SITE,
    InputColumn("description", "text", "Name of the part"),
    InputColumn("supplier", "text", "Who gets the order"),
    InputColumn("family", "text", "Similar parts, which lend each other evidence and share a programme"),
    _amount("unit_cost", "Price of one base unit; an item without it is not planned"),
    InputColumn("currency", "text", "Currency of the row's money; default the `currency` setting"),
    InputColumn("unit", "text", "Base unit; default the one unit of the item's rows"),
    InputColumn("purchase_unit", "text", "Unit that the supplier sells in"),
    _factor("units_per_purchase_unit", "Base units in one purchase unit"),
    _lead_time("lead_time_days", "Time from order to arrival; default from purchases' receipts", 1),
    _lead_time("lead_time_weeks", "The lead time, in weeks", LEAD_TIMES["lead_time_weeks"]),
    _lead_time("lead_time_months", "The lead time, in months", LEAD_TIMES["lead_time_months"]),
    _lead_time("lead_time_sd_days", "Standard deviation of the lead time", 1),
    _units("on_hand", "Stock; negative is a backlog. A stock file replaces it", 0, signed=True),
    _units("on_order", "Ordered and not received. A purchases file replaces it", 0),
    _units("moq", "Smallest order", 0),
    _factor("order_multiple", "Orders are multiples of it. A fractional one is the step of all rounding", 1),
    _units("min_stock", "Floor under the position until end_date", 0),
    _amount("order_cost", "Cost of placing one order", 50),
    InputColumn(
        "holding_rate", "number", "Cost of holding, as a share of unit_cost a year", default=0.2, least=0, most=10
    ),
    _amount("holding_cost", "Cost of holding a unit for a review period, in place of holding_rate"),
    InputColumn("service_level", "number", "Chance of no stock-out", default=0.95, above=0, below=1),
    InputColumn(
        "fill_rate", "number", "Share of demand to serve from stock, in place of service_level", above=0, below=1
    ),
    InputColumn(
        "min_service_level",
        "number",
        "An item's own is a floor under every method; a default is only the least that a budget may give",
        default=0.5,
        above=0,
        below=1,
    ),
    _amount("backorder_cost", "Cost of owing a unit for a review period, in place of service_level"),
    _amount("shortage_cost", "Cost of each unit short when the run ends, on top of buying it"),
    _amount("lost_sale_cost", "The whole loss on a unit short, such as its margin. Unmet demand then does not wait"),
    InputColumn("salvage_rate", "number", "Share of unit_cost got back for a leftover", default=0, least=-10, most=1),
    InputColumn("start_date", "date", "First day with demand"),
    InputColumn("end_date", "date", "First day without demand"),
    InputColumn("end_date_earliest", "date", "Earliest that the end could come"),
    InputColumn("end_date_latest", "date", "Latest that the end could come"),
    InputColumn("last_order_date", "date", "The supplier takes no order after it; default end_date less lead time"),
    _share("discount_rate", "For a last buy: money paid in t years counts (1 + rate)^-t"),
    InputColumn(
        "decline_rate", "number", "Demand in t years is (1 - rate)^t of today's, in place of a trend", least=0, below=1
    ),
    _share("return_rate", "After a last buy: the share of units used that come back"),
    _share("repair_yield", "Share of those that can be repaired", 1),
    _amount("repair_cost", "Cost of one repair", 0),
    InputColumn(
        "repair_days", "number", "Time from use until a unit is back", default=0, least=0, most=LONGEST_LEAD_TIME_DAYS
    ),
    _amount("broker_price", "Price of a unit that is needed after a last buy has gone"),
    _amount("redesign_cost", "One-off cost of making a discontinued part available again"),
    InputColumn("redesign_months", "number", "Time from a redesign's start until it can be ordered", least=0, most=240),
    _units("annual_demand", "Stated demand a year at today's activity, in place of history"),
    _units("annual_demand_sd", "Its standard deviation; default Poisson's"),
    InputColumn("distribution", "text", "Shape of demand", default="auto", choices=DISTRIBUTIONS),
    InputColumn("method", "text", "How orders are decided", default="auto", choices=METHODS),
    InputColumn(
        "schedule_mode",
        "text",
        "Whether a schedule replaces the forecast, adds to it, or consumes it. Unless stated, service is added",
        default="replace",
        choices=("replace", "add", "consume"),
    ),
    InputColumn("procurement", "text", "Made parts get work orders", default="buy", choices=("buy", "make")),
    InputColumn(
        "supplier_reliability", "number", "Chance that what is due arrives in a period", default=1, above=0, most=1
    ),
    InputColumn("supplied_by", "text", "The site that stocks this one, in place of a supplier"),
    InputColumn("shelf_life_days", "number", "Days that a unit keeps", above=0, most=1e6),
    InputColumn("replaced_by", "text", "The successor, which takes over history and stock on its start_date"),
    _factor("replacement_factor", "New units for one old", 1),
    InputColumn("like_item", "text", "A part whose demand a new one borrows, until it has a history of its own"),
    InputColumn("like_site", "text", "Site of that part; default the item's own, or else the only one"),
    _factor("like_factor", "Units expected for each unit of like_item", 1),
    InputColumn(
        "rework_recovered", "number", "Share of rework that comes back good; default `[recovered]`", least=0, most=1
    ),
    InputColumn("blocked", "flag", "Yes: the item is planned, but never ordered", default=False),
    _units("current_min", "The ERP's present reorder point (order at or below it), for backtests", signed=True),
    _units("current_max", "The ERP's present order-up-to level, for backtests"),
)
# The columns that stated.sql or positions.sql, in sql/clean/staging/, has a rule of its own for.
_WORKED_OUT = (
    *("item", "site", "currency", "unit_cost", "order_cost", "holding_cost", "service_level", "backorder_cost"),
    *(*LEAD_TIMES, "lead_time_sd_days", "supplier_reliability"),
    *("fill_rate", "on_hand", "on_order", "end_date_earliest", "end_date_latest"),
)
ITEM_COLUMNS = tuple(replace(column, is_plain=column.name not in _WORKED_OUT) for column in _ITEM_COLUMNS)

_KINDS = (
    Kind("items", "One row an item", ITEM_COLUMNS, is_needed_in_full=True),
    Kind(
        "demand",
        "Good units used; a negative row is a return",
        (
            *(_ITEM, _SITE, _DATE, _quantity("Units used", signed=True), _UNIT, _DOCUMENT),
            InputColumn("stream", "text", "`service` marks demand that comes on top of a production schedule"),
        ),
        is_ledger=True,
        rewind="by_date",
    ),
    Kind(
        "losses",
        "Units used on top of demand",
        (
            *(_ITEM, _SITE, _DATE, _quantity("Units lost", signed=True), _UNIT, _DOCUMENT),
            InputColumn("kind", "text", "What happened", default="scrap", choices=LOSS_KINDS),
        ),
        is_ledger=True,
        rewind="by_date",
    ),
    Kind(
        "movements",
        "An ERP ledger, split into demand and losses by movement type",
        (
            *(_ITEM, _SITE, _DATE, _quantity("Units moved", signed=True), _UNIT, _DOCUMENT),
            InputColumn("movement_type", "text", "The ERP's code for the movement", required=True),
            InputColumn("debit_credit", "text", "Direction of an unsigned quantity", choices=("debit", "credit")),
            InputColumn("counts_as", "text", "What the type means, unless [movement_types] says", choices=MOVEMENTS),
        ),
        is_ledger=True,
        rewind="by_date",
    ),
    Kind(
        "schedule",
        "Firm requirements in good units",
        (
            *(_ITEM, _SITE, _DATE, _quantity("Units required"), _UNIT),
            InputColumn("is_open_order", "flag", "A customer's order: it consumes the forecast, and stays due if late"),
        ),
        key=("item", "is_open_order"),
        adds_up=True,
        is_needed_in_full=True,
        rewind="by_file_date",
    ),
    Kind(
        "forecast",
        "The planner's own forecast, a row a period",
        (_ITEM, _SITE, _DATE, _quantity("Units expected"), _units("sd", "Their standard deviation"), _UNIT),
        adds_up=True,
        is_needed_in_full=True,
        rewind="by_file_date",
    ),
    Kind(
        "stock",
        "On hand, summed over rows",
        (
            *(_ITEM, _SITE, _quantity("Units on hand", signed=True), _UNIT),
            InputColumn("status", "text", "Blocked, expired and customer-owned stock is not on hand"),
        ),
        adds_up=True,
        is_needed_in_full=True,
        rewind="unknown",
    ),
    Kind(
        "purchases",
        "Purchase lines: what is not yet received is on order",
        (
            *(_ITEM, _SITE, _quantity("Units ordered"), _UNIT),
            InputColumn("order_id", "text", "Order and line number"),
            InputColumn("supplier", "text", "Who has the order"),
            InputColumn("order_date", "date", "When it was placed"),
            InputColumn("due_date", "date", "When it is due"),
            InputColumn("shipped_date", "date", "For a transfer, when it left the site that is named as its supplier"),
            _units("received_quantity", "Units received so far"),
            InputColumn("receipt_date", "date", "When they came"),
            InputColumn("status", "text", "Cancelled and closed lines are not on order"),
            InputColumn("fixed", "flag", "Whether the due date can no longer move"),
        ),
        key=("item", "order_id"),
        adds_up=True,
        is_needed_in_full=True,
    ),
    Kind(
        "bom",
        "Bills of materials",
        (
            InputColumn("parent", "text", "The assembly, which need not be in items", required=True),
            *(_ITEM, _SITE, _quantity("Units in one parent"), _UNIT),
            InputColumn("scrap_rate", "number", "Share added to the quantity: 2 at 0.2 needs 2.4", least=0, below=1),
            InputColumn("alternative_bom", "text", "Which of the parent's bills; the first counts"),
            InputColumn("valid_from", "date", "First day on which the line holds"),
            InputColumn("valid_to", "date", "Last day on which it holds"),
        ),
        key=("item", "parent"),
        adds_up=True,
        is_needed_in_full=True,
    ),
    Kind(
        "overrides",
        "A planner's decisions that outlast runs",
        (
            *(_ITEM, _SITE),
            InputColumn("field", "text", "An items column, or order_quantity", required=True),
            InputColumn("value", "text", "The value to use", required=True),
            InputColumn("reason", "text", "Why"),
            InputColumn("date", "date", "When it was decided; lines ordered since count against an order_quantity"),
            InputColumn("expires", "date", "Last day on which it holds"),
        ),
        key=("item", "field"),
        is_needed_in_full=True,
    ),
    Kind(
        "programme",
        "Activity, such as fleet size, past and future; a factor holds until the next",
        (
            InputColumn("item", "text", "Part number; a row needs this or family"),
            _SITE,
            InputColumn("family", "text", "Family of parts"),
            _DATE,
            InputColumn("factor", "number", "Level of activity", required=True, least=0, most=LARGEST_AMOUNT),
        ),
        key=("item", "family"),
    ),
    Kind(
        "stockouts",
        "Spells without stock, whose demand went unrecorded",
        (
            *(_ITEM, _SITE),
            InputColumn("from", "date", "First day without stock", required=True),
            InputColumn("to", "date", "Last day without stock; empty while it lasts"),
        ),
        key=("item", "from"),
    ),
    Kind(
        "corrections",
        "What a document, or a period, should count as in fits and forecasts",
        (
            *(_ITEM, _SITE),
            InputColumn("date", "date", "Any day of the period; a row needs this or document"),
            InputColumn("document", "text", "Posting number; with a date, only its rows of that period"),
            # As a number, an empty cell is an error. An empty quantity would be taken for 0.
            replace(_quantity("Units to count in place of those booked", signed=True), type="number"),
            _UNIT,
            InputColumn("reason", "text", "Why"),
        ),
        key=("item", "date", "document", "quantity", "reason"),
    ),
    Kind(
        "price_breaks",
        "Prices of larger orders",
        (
            *(_ITEM, _SITE),
            replace(_quantity("Smallest order that gets the price"), name="min_quantity"),
            InputColumn(
                "unit_cost", "number", "Price of every unit of such an order", True, above=0, most=LARGEST_AMOUNT
            ),
            InputColumn("unit", "text", "Unit of the row's quantity and price; default the item's"),
            InputColumn("currency", "text", "Currency of the price; default the item's"),
        ),
        is_needed_in_full=True,
        rewind="unknown",
    ),
    Kind(
        "suppliers",
        "Suppliers' terms, with a row for each closure",
        (
            InputColumn("supplier", "text", "As the items file spells it", required=True),
            _amount("min_order_value", "Least value of one order, over all its parts and sites"),
            InputColumn("currency", "text", "Currency of that value; default the plan's"),
            InputColumn("closed_from", "date", "First day on which it takes no order"),
            InputColumn("closed_to", "date", "Last such day"),
        ),
        key=("supplier",),
        rewind="unknown",
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}

_IN_UNIT_OF_ENTRY = (
    InputColumn("entry_quantity", "quantity", "Counts only where no quantity in the base unit stands"),
    InputColumn("entry_unit", "text", "Its unit"),
)
_STATUS = InputColumn("status", "text", "Cancelled rows do not count")
_PRICE_UNIT = InputColumn("price_unit", "number", "Units that the price is for", least=1e-3, most=1e9)
_OF_AN_ORDER = (
    _units("open_quantity", "Units still to be delivered"),
    _units("cancelled_quantity", "Units taken off the line"),
    _factor("unit_factor", "Base units in one of the row's"),
)
# Columns of ERP exports that reading folds into the ones above. No table has them.
FOLDED_COLUMNS = {
    "items": (
        _PRICE_UNIT,
        _lead_time("lead_time_workdays", "The lead time, at five days a week", 7 / 5),
        InputColumn("lead_time_formula", "text", "The lead time as 10D, 2W or 1M"),
        _lead_time("receiving_workdays", "Time from delivery to stock, which adds to the lead time", 7 / 5),
    ),
    "price_breaks": (_PRICE_UNIT,),
    **dict.fromkeys(("demand", "losses", "movements"), (*_IN_UNIT_OF_ENTRY, _STATUS)),
    "schedule": (*_OF_AN_ORDER, _units("shipped_quantity", "Units delivered so far"), _STATUS),
    "stock": (_units("inspection_quantity", "Units in quality inspection, which add to the quantity", signed=True),),
    "purchases": (
        *_OF_AN_ORDER,
        InputColumn("order_line", "text", "Line of the order"),
        InputColumn("deleted", "text", "Marks a cancelled line"),
        InputColumn("completed", "flag", "Marks a closed line"),
    ),
    "bom": (
        _factor("base_quantity", "Parents that the quantity is for"),
        InputColumn("scrap_percent", "number", "Percent to add to the quantity", least=0, most=1000),
        _factor("unit_factor", "Base units in one of the row's"),
    ),
}


@cache
def columns_of(kind: str) -> Mapping[str, InputColumn]:
    """All that a file of this kind may have, by name."""
    return {column.name: column for column in (*KINDS[kind].columns, *FOLDED_COLUMNS.get(kind, ()))}
