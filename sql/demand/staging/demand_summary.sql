-- One row a planned item: enough about its demand to tell, later, what changed between two runs.
with used as (
    select item, site, sum(quantity::decimal(38, 6)) as used from clean.usage where not missing group by item, site
),

dated as (
    select item, site, true as is_firm, date, quantity::decimal(30, 6) as quantity from clean.schedule
    union all
    select item, site, false, period_start, quantity::decimal(30, 6) from clean.forecast
),

required as (
    select
        item, site,
        sum(quantity) filter (is_firm) as scheduled,
        sum(quantity * (date - date '1970-01-01')) filter (is_firm) / nullif(scheduled, 0) as schedule_centre,
        sum(quantity) filter (not is_firm) as stated,
        sum(quantity * (date - date '1970-01-01')) filter (not is_firm) / nullif(stated, 0) as stated_centre
    from dated
    group by item, site
),

activity as (
    select programme, sum(factor::decimal(38, 6)) / count(*) as activity from clean.programme group by programme
),

ahead as (
    select
        item, site, forecasts.mean, forecasts.sd,
        greatest(period_start, $as_of) - $as_of as days_before,
        if(items.end_date is null, least(greatest((365 - days_before) / days, 0), 1), 1) as share
    from plan.forecasts as forecasts
    join staging.item_terms as items using (item, site)
),

expected as (
    select item, site, sum((mean * share)::decimal(38, 6)) as expected, sum(sd::decimal(38, 6)) / count(*) as expected_sd
    from ahead
    group by item, site
)

select
    item, site, fits.periods, coalesce(used.used, 0) as used,
    coalesce(required.scheduled, 0) as scheduled, date '1970-01-01' + round(required.schedule_centre)::int as schedule_centre,
    coalesce(required.stated, 0) as stated, date '1970-01-01' + round(required.stated_centre)::int as stated_centre,
    activity.activity, expected.expected, expected.expected_sd
from staging.item_terms
join plan.fits as fits using (item, site)
left join used using (item, site)
left join required using (item, site)
left join activity using (programme)
left join expected using (item, site)
order by item, site
