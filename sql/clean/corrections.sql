-- One row a correction that matched, and period that it speaks of.
with documents as (
    select id, date_trunc($period, date)::date as period_start, sum(booked) as booked, sum(quantity) as quantity
    from staging.corrected_documents
    group by all
),

sound as (
    from staging.corrections where fault is null
),

sources as (
    select id, item, site, period_start, 1 as factor from sound where document is null
    union all
    select id, heirs.item, heirs.site, period_start, factor
    from sound
    join staging.heirs on (heir, heirs.site) = (sound.item, sound.site)
    where document is null and heir <> heirs.item
),

periods as (
    select
        id, period_start,
        coalesce(sum((factor * (
            demand + scrap * (1 - $scrap_recovered) + loss * (1 - $loss_recovered)
            + rework * (1 - coalesce(stated.rework_recovered, $rework_recovered))
        ))::decimal(38, 6)), 0) as booked
    from sources
    left join staging.periods using (item, site, period_start)
    left join staging.stated using (item, site)
    group by id, period_start
)

select
    item, site, found.period_start, document, booked, coalesce(found.quantity, sound.quantity) as quantity, reason,
    coalesce(found.period_start between first_period and last_period, false) as in_force, file, line
from (from documents union all by name from periods) as found
join sound using (id)
left join clean.history on true
order by all
