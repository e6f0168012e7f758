-- One row an item with usage or demand: what warnings need to know of its history, so that stock alone renews them.
-- Demand has stopped after a run of zeros that its earlier frequency gives under 1%.
with used as (
    select
        item, site, bool_or(not missing) as is_known, count_if(demand > 0) as busy,
        min(if(demand > 0, period_start, null)) as first_use, max(if(demand > 0, period_start, null)) as last_use
    from clean.usage
    group by item, site
),

excused as (
    select item, site, count(*) as periods
    from staging.gaps
    join used using (item, site)
    where period_start > last_use
    group by item, site
),

stopped as (
    select
        item, site, last_use,
        date_diff($period, last_use, last_period) - coalesce(excused.periods, 0) as zeros,
        busy / (date_diff($period, first_use, last_use) + 2) as frequency
    from used
    left join excused using (item, site)
    cross join clean.history
    where busy >= 3 and zeros >= 2 and (1 - frequency) ** zeros < 0.01
),

known as (
    select item, site from used where is_known
    union select item, site from clean.demand
    union select heir, site from staging.heirs semi join clean.demand using (item, site)
)

select item, site, known.item is not null as is_known, last_use as stopped_after
from known
full join stopped using (item, site)
