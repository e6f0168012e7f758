"""What history says of each item."""

from runout.warehouse.table import (
    ITEM,
    KEY,
    chance,
    column,
    count,
    day,
    flag,
    number,
    table,
    text,
    units,
    working_table,
)

FITS = table(
    "plan.fits",
    "One row an item: one period's usage as it was observed, demand and net losses together.",
    KEY,
    **ITEM,
    periods=count("Periods of history, zeros included"),
    first_period=day("First day of the first of them", nullable=True),
    demand_periods=count("Those with usage"),
    new_part=flag("Whether the zeros before the first usage were left out as implausible"),
    mean=units("Mean usage a period"),
    sd=units("Its sample standard deviation"),
    gamma_shape=number("Shape of the gamma fit; NULL where usage does not vary", 0, nullable=True),
    gamma_rate=number("Its rate, per unit", 0, nullable=True),
    gamma_fit=text("How the gamma was fitted", "moments", "maximum_likelihood", nullable=True),
    negative_binomial_size=number("mean^2 / (sd^2 - mean); NULL where Poisson's variance is enough", 0, nullable=True),
    normal_distance=chance("Widest gap between the normal fit's cdf and the history's; 0 is perfect", nullable=True),
    gamma_distance=chance("The same for the gamma fit", nullable=True),
    poisson_distance=chance("The same for the Poisson fit", nullable=True),
    negative_binomial_distance=chance("The same for the negative binomial fit", nullable=True),
    best_fit=text(
        "The closest of the four, or empirical where Kolmogorov's test rejects them all at 5%",
        *("normal", "gamma", "poisson", "negative_binomial", "empirical"),
        nullable=True,
    ),
    trend=text("Direction of a change in usage, beyond its programme's", "up", "down", "none"),
    trend_p_value=chance("The smallest p-value of Kendall's tests"),
    stopped=flag("Whether the latest run of zeros is implausible at the earlier frequency"),
    loss_rate=chance("Losses over demand plus losses, before any return to stock"),
    scrap_rate=chance("The part of loss_rate that was scrapped"),
    missing_rate=chance("The part that went missing"),
    rework_rate=chance("The part that was sent to rework"),
    spike_period=day("First day of a period that the forecast takes for a one-off", nullable=True),
    spike_counted_as=units("The usage that the forecast counts for that period", nullable=True),
)

FORECAST_MODELS = table(
    "plan.forecast_models",
    "One row an item: the parameters of its forecast from history. Quantities count steps (clean.items.step).",
    KEY,
    **ITEM,
    forecaster=text("What was used, in words"),
    history_periods=count("Periods that the forecast rests on, a like_item's too; 0 without any usage"),
    reference_factor=number("Activity of the item's programme at which the forecast is stated; 1 without one", 0),
    requisitions=number("Mean number of requisitions a period", 0),
    level=number("Mean demand a period at the end of history, without its season", 0),
    growth=number("Where the trend leads: to level * (1 + growth) if it rises, to level * exp(growth) if it falls"),
    damping=chance("Share of the trend's slope that is left a period on"),
    surge=number("Logarithm of a passing factor on demand, at the end of history"),
    fading=chance("Share of the surge that is left a period on"),
    settles=number("Periods after history beyond which trend and surge go no further", 0, nullable=True),
    dispersion=number("Variance over mean of one period's demand, were its mean known", 0),
    level_cv=number("Relative error of the level, common to all periods", 0),
    drift=number("What each period adds to the square of that error", 0),
    lump=number("Demand per occasion, which sets the chance of none at all; 0 where it does not come in lumps", 0),
    gap=number("Periods between the end of history and the one that holds as_of", 0),
    season=column("DOUBLE[]", "A year's seasonal factors, from the period that holds as_of", nullable=True),
    loss_rate=chance("Chance that a unit for the schedule is lost and does not return in time"),
    loss_rate_sd=number("Error of that chance", 0),
    loss_batch=number("Variance of losses over that of units that fail one by one", 1),
    like_item=text("The part whose demand is borrowed: the item's like_item, or its successor", nullable=True),
    like_site=text("That part's site", nullable=True),
    like_share=chance("The weight that it still has in the level; the rest is the item's own history", nullable=True),
    trend_cv=number("Relative error of the slope, a period: t periods on, it adds (trend_cv * t)^2 to drift's", 0),
    catalogue_factor=number(
        "Mean of the next year's demand, over that from the item's history alone; NULL where no other item counts",
        0,
        nullable=True,
    ),
    catalogue_sd_factor=number("The same for its standard deviation", 0, nullable=True),
)

FIT_ITEMS = working_table(
    "staging.fit_items",
    text="item site family programme distribution method",
    number="step",
    flag="is_linked",
    date="start_date end_date",
)
LIKENESSES = working_table(
    "staging.likenesses",
    text="item site named lender lender_site fault",
    number="factor",
    count="depth",
    flag="supplies_others is_dated",
    origin=True,
)
LENDERS = working_table(
    "staging.lenders", text="lender lender_site", number="lender_step annual_demand annual_demand_sd", date="end_date"
)
FAMILIES = working_table("catalogue.families", text="family", number="log_level level_precision losses attempts")
MODEL = working_table("catalogue.model", "What forecasts learn from the catalogue as a whole.", text="json")
