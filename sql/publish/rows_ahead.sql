-- One row each for the schedule and the forecast: the rows from $as_of on that counted in the last run, and now.
-- Customers' orders are left out, as they go when they are shipped.
with stated as (
    select true as is_last, 'schedule' as kind, site, file, date from previous.typed.schedule where is_open_order is not true
    union all
    select true, 'forecast', site, file, date from previous.typed.forecast
    union all
    select false, 'schedule', site, file, date from typed.schedule where is_open_order is not true
    union all
    select false, 'forecast', site, file, date from typed.forecast
),

chosen as (
    select true as is_last, kind, site, file from previous.catalogue.sources
    union all
    select false, kind, site, file from catalogue.sources
)

select kind, count(*) filter (is_last), count(*) filter (not is_last)
from stated
semi join chosen using (is_last, kind, site, file)
where date >= $as_of
group by kind
order by kind desc
