-- One row a period of the history that the item's fit used, zeros included.
with calendar as (
    select unnest(generate_series(fits.first_period, history.last_period, ('1 ' || $period)::interval))::date as period_start
    from plan.fits as fits
    cross join clean.history as history
    where fits.item = $item and fits.site = $site
),

usage as (
    select period_start, quantity, missing, round(demand + net_losses - quantity, 6) as production
    from clean.usage
    where item = $item and site = $site
)

select
    period_start,
    coalesce(usage.quantity, 0) as quantity,
    coalesce(usage.missing, false) as missing,
    coalesce(usage.production, 0) as production
from calendar
left join usage using (period_start)
order by period_start
