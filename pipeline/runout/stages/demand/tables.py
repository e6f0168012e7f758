"""Demand to come."""

from runout.settings.classes import ABC, XYZ
from runout.stages.clean.tables import ITEMS
from runout.warehouse.history_tables import DEMAND as HISTORY_DEMAND
from runout.warehouse.history_tables import FORECASTS as HISTORY_FORECASTS
from runout.warehouse.table import (
    ITEM,
    KEY,
    chance,
    count,
    day,
    number,
    same_columns,
    table,
    text,
    units,
    working_table,
)

PROBABILITIES = (0.5, 0.8, 0.9, 0.95, 0.99)

FORECASTS = table(
    "plan.forecasts",
    "Units that will be used, losses included, by item and period: for a year, or to end_date if that is later.",
    (*KEY, "period_start"),
    **ITEM,
    period_start=day("First day of the period"),
    days=count("Days of the period that the figures cover: those from as_of and before end_date"),
    mean=units("Expected units"),
    sd=units("Standard deviation of this period's units; errors of level are shared between periods"),
    firm=units("Scheduled good units, which are part of the mean"),
    source=text(
        "schedule; the largest of forecast, parents, annual_demand and history; a schedule and one of those; "
        "none; ended; or downstream, where a site pools its own with that of the sites below"
    ),
)

QUANTILES = table(
    "plan.quantiles",
    "Units used over the lead time plus one review, by item and probability.",
    (*KEY, "probability"),
    **ITEM,
    probability=chance("Chance that no more than quantity is used"),
    quantity=units("Whole units"),
)

CLASS_COLUMNS = {
    "abc": text("Class by next year's demand value; the sites of a network share one", *ABC),
    "xyz": text("Class by the forecast's relative error; Z without demand", *XYZ),
}
CLASSES = table(
    "plan.classes",
    "One row an item with a forecast: its ABC and XYZ class, and the target that it takes from them.",
    KEY,
    **ITEM,
    **CLASS_COLUMNS,
    demand_value=number("Demand of the next 365 days at unit_cost; at a site of a network, the whole network's", 0),
    share_above=chance("Share of the catalogue's demand value that the items ranked above it make; 1 without value"),
    relative_error=number("Standard deviation of a period's demand over its mean, in those days", 0, nullable=True),
    target_class=text("The class whose target it takes; NULL if it has its own, or no class has one", nullable=True),
    service_level=chance("That class's service_level", nullable=True),
    fill_rate=chance("That class's fill_rate", nullable=True),
)

DEPENDENT_DEMAND = table(
    "plan.dependent_demand",
    "What parents need of a part beyond clean.schedule and clean.forecast, in good units for a whole period.",
    (*KEY, "period_start"),
    **ITEM,
    period_start=day("First day of the period"),
    planned=units("Units for the parents' losses, annual_demand and what they borrow from a like_item"),
    planned_sd=units("Their standard deviation, independent from period to period"),
    planned_level_sd=units("Their error that all periods share"),
    statistical=units("Units for the parents' forecasts from history, if the part has no such history itself"),
    statistical_sd=units("Their standard deviation, independent from period to period"),
    statistical_level_sd=units("Their error that all periods share"),
    history_share=number(
        "Share of clean.own_use.explained that the part's history still speaks for; 1 without a row", 0
    ),
    replaces=units("Units of clean.own_use.rest that forecasts of parents without history may replace"),
    history_floor=units(
        "Units that the parents within history_share have lately used. It is raised to leave that many"
    ),
)

BILL_NODES = working_table(
    "staging.bill_nodes",
    text="item site",
    count="id level lead_months lead_days",
    date="start_date end_date end_date_latest replaced_until",
    number="position recorded for_parents lately_made rate rate_sd",
    flag="is_pending is_blind takes_forecasts has_programme",
)
YEAR_AHEAD = working_table("staging.year_ahead", text="item site ranked_site", total="value", number="relative_error")
DEMAND_VALUES = working_table("catalogue.demand_values", text="part site", total="value")
ITEM_TERMS = same_columns("staging.item_terms", ITEMS)
NEXT_PERIODS = same_columns("staging.next_periods", HISTORY_FORECASTS, without=["period", "made_on", "naive", "used"])
LAST_YEAR = working_table("staging.last_year", text="item site", number="naive")
DEMAND_SUMMARY = same_columns("staging.demand_summary", HISTORY_DEMAND, without=["run_id"])
