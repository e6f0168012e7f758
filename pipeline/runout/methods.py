"""Every method and every forecaster, with all that other code may know of it. No other code tests their names.

A method's arithmetic is in stages/policy/methods/<name>.py, and a forecaster's in stages/fit/forecasters/<name>.py.
This module imports neither, so that settings, reading and `explain` start quickly.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

AUTO = "auto"
"""In place of a method's name: Runout chooses."""


class Circumstances(NamedTuple):
    """What `explain` knows of an item whose method Runout chose."""

    as_of: date
    last_order_date: date | None
    """Stated, or implied by the end and the lead time. None for a part that does not end."""
    is_last_order_stated: bool
    has_shortage_cost: bool


class Choice(NamedTuple):
    """A method's place in what `auto` chooses. Its module's `suits` says which items it takes."""

    rank: int
    """Of the methods that suit an item, the one of lowest rank takes it."""
    because: Callable[[Circumstances], str]
    """Finishes "Runout chose it because ..."."""


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    auto: Choice | None = None
    forecaster: str | None = None
    """The forecaster that its items have, whatever the setting."""
    knows_the_end: bool = False
    """It weighs the end of the run itself, and so needs no ceiling."""
    knows_shelf_life: bool = False
    knows_reliability: bool = False
    knows_lost_sales: bool = False
    plans_chains: bool = False
    """It gets upstream sites as `Echelons`, and its `vet` also sees the sites that are already refused."""
    plans_trees: bool = False
    """It takes every network that is more than a serial chain, from any method that plans chains."""
    buys_out: bool = False
    """Its order is always the last buy, as plan.end_of_run sizes it."""
    sizes_last_buy: bool = False
    """It has a last buy of its own, which may rightly be less than that of plan.end_of_run."""
    has_lot: bool = False
    """It sizes a lot of its own, beside moq and order_multiple."""
    orders_whole_lots: bool = False
    """It orders multiples of that lot, which an ERP's minimum and maximum can't express."""
    follows_budget: bool = False
    """A budget sets its service level, taking its stock to be that of Silver's cycle."""
    shows: tuple[str, ...] = ()
    """The tables whose rows `explain` prints as the method's workings, labelled by their columns' comments."""
    promises: Mapping[str, str] = field(default_factory=dict)
    """What `simulate` holds it to, with the words for each: `cover`, `in_stock` or both."""


@dataclass(frozen=True)
class Forecaster:
    name: str
    summary: str
    """Follows the name in the description of the `forecaster` setting."""
    finds_seasons: bool = False
    """The seasons that the catalogue shows are taken out of the history that it sees, and put on its forecast."""
    discounts_spikes: bool = False
    """With the auto distribution, a lone spike is cut down in the history that it sees."""


def _reorderable(item: Circumstances) -> str:
    return f"the part ends, but can be reordered until {item.last_order_date}"


def _why_end_of_run(item: Circumstances) -> str:
    when = (
        "has passed" if item.last_order_date and item.last_order_date < item.as_of else "comes before the next review"
    )
    day = "to order" if item.is_last_order_stated else "to order in time for the end"
    return f"the last day {day}, {item.last_order_date}, {when}"


def _why_silver(item: Circumstances) -> str:
    if item.last_order_date is None:
        return "the part has no end_date"
    if not item.has_shortage_cost:
        return f"{_reorderable(item)}, and has no shortage_cost for run_out to weigh"
    obstacles = "a schedule, a slipping end, a short shelf life, a fill_rate, options to weigh or one order left"
    return f"{_reorderable(item)}. run_out is not chosen with {obstacles}"


_METHODS = (
    Method(
        "end_of_run",
        "one last buy for all that the run will need",
        Choice(20, _why_end_of_run),
        knows_the_end=True,
        buys_out=True,
    ),
    Method(
        "silver",
        "a reorder level for the service level, and the cheapest cover for the forecast",
        Choice(100, _why_silver),
        knows_shelf_life=True,
        follows_budget=True,
        promises={
            "cover": "Reorder level covers lead time and a review",
            "in_stock": "Reviews without a stock-out, at least",
        },
    ),
    Method(
        "run_out",
        "the cheapest orders from today to the last buy",
        Choice(30, lambda item: f"{_reorderable(item)}, and has a shortage_cost to weigh"),
        sizes_last_buy=True,
        shows=("plan.policy_schedule",),
    ),
    Method(
        "lost_sales",
        "an order for the stock that it will find on arrival, where unmet demand is lost",
        Choice(25, lambda _: "the part has a lost_sale_cost"),
        knows_lost_sales=True,
        shows=("plan.lost_sales",),
    ),
    Method("min_max", "the cheapest minimum and maximum for steady demand"),
    Method(
        "reorder_quantity",
        "a fixed lot whenever the position falls to a reorder level",
        has_lot=True,
        orders_whole_lots=True,
        shows=("plan.reorder_quantity",),
    ),
    Method(
        "base_stock",
        "one level, which each review restores",
        Choice(10, lambda _: "this site is part of a chain"),
        knows_reliability=True,
        plans_chains=True,
        shows=("plan.echelons",),
        promises={"in_stock": "The same under base stock"},
    ),
    Method(
        "tree",
        "a reorder point and an order-up-to level for each site of a network, set together",
        Choice(0, lambda _: "this site is part of a network"),
        knows_reliability=True,
        plans_chains=True,
        plans_trees=True,
        promises={"in_stock": "The same at the sites of a network"},
    ),
    Method("uicp", "the US Navy's reorder level and lot", forecaster="uicp", has_lot=True, shows=("plan.uicp",)),
)
METHODS = {method.name: method for method in _METHODS}

_FORECASTERS = (
    Forecaster(
        "auto", "learns from each item's history and from the catalogue's", finds_seasons=True, discounts_spikes=True
    ),
    Forecaster("uicp", "gives every item UICP's smoothing; items whose method is uicp always have it"),
)
FORECASTERS = {forecaster.name: forecaster for forecaster in _FORECASTERS}


def methods_that(have: Callable[[Method], object]) -> list[str]:
    """The names of the methods with a trait, as in `methods_that(lambda method: method.plans_chains)`."""
    return [name for name, method in METHODS.items() if have(method)]
