-- One row a node and period of the last two years of history with usage, that of the parts it replaces included.
-- `service` is NULL where no file tells streams apart.
with booked as (
    select
        coalesce(heir, item) as item, site, period_start, is_tagged, coalesce(factor, 1) as scale,
        demand::double as demand, demand::double * service_share as service, scrap, loss, rework
    from staging.periods
    left join staging.heirs using (item, site)
),

corrected as (
    from booked anti join staging.corrected_use using (item, site, period_start)
    union all by name
    select * exclude (is_stated, requisitions), 1 as scale from staging.corrected_use
)

select
    item, site, period_start,
    period_start >= last_period + $period_length::interval - interval 1 year as in_last_year,
    sum((demand * scale)::decimal(38, 6)) as demand,
    sum((service * scale)::decimal(38, 6)) filter (is_tagged) as service,
    sum((
        scale * (
            demand + scrap * (1 - $scrap_recovered) + loss * (1 - $loss_recovered)
            + rework * (1 - coalesce(stated.rework_recovered, $rework_recovered))
        )
    )::decimal(38, 6)) as taken
from corrected
semi join staging.nodes using (item, site)
left join staging.stated using (item, site)
join clean.history
    on period_start between greatest(first_period, last_period + $period_length::interval - interval 2 year)
        and last_period
where demand + scrap + loss + rework > 0
group by all
