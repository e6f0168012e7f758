-- One row an item with usage in the last year of its history, with the mean of a period: the naive forecast.
with spans as (
    select
        item, site, last_period,
        greatest(fits.first_period, last_period - (round($periods_a_year)::integer - 1) * $period_length::interval) as since
    from plan.fits as fits
    cross join clean.history
)

select
    item, site,
    sum((demand + net_losses)::decimal(38, 6)) filter (not missing)::double
        / (date_diff($period, min(since), min(last_period)) + 1 - count(*) filter (missing)) as naive
from clean.usage
join spans using (item, site)
where period_start >= since
group by item, site
having bool_or(not missing)
