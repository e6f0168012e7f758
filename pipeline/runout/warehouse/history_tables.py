"""What is kept of past runs, beside copies of their tables."""

from runout.warehouse.table import ITEM, KEY, count, day, number, table, text, units

DEMAND = table(
    "history.demand",
    "What each item's demand rested on, for each of the last keep_runs runs.",
    (*KEY, "run_id"),
    **ITEM,
    periods=count("Periods of history"),
    used=units("Units used in them"),
    scheduled=units("Scheduled units still due, own and from parents"),
    schedule_centre=day("Their mean date", nullable=True),
    stated=units("Units in the planner's forecast, own and from parents"),
    stated_centre=day("Their mean date", nullable=True),
    activity=number("Mean factor of the item's programme", 0, nullable=True),
    expected=units("Units expected until end_date, or else in a year", nullable=True),
    expected_sd=units("Mean standard deviation of a period in plan.forecasts", nullable=True),
    run_id=count("The run, as in audit.runs", 1),
)

FORECASTS = table(
    "history.forecasts",
    "One row an item and period, for three years: the last forecast made by the period's first day, and what was used.",
    (*KEY, "period", "period_start"),
    **ITEM,
    period=text("Length of the period, as the setting then was", "week", "month", "quarter"),
    period_start=day("First day of the period"),
    made_on=day("as_of of the plan that made the forecast"),
    source=text("What it rested on, as in plan.forecasts"),
    mean=units("Units expected; at a site that supplies others, of its own customers"),
    sd=units("Their standard deviation"),
    quantile_90=units("Units that were not to be exceeded in nine periods of ten"),
    statistical=units("Where the planner's forecast or annual_demand counted: what history gave", nullable=True),
    naive=units("Mean use a period in the last year of history then"),
    used=units("Demand and net losses, as corrected; NULL until the period is over, or if missing", nullable=True),
)
