-- One row a planned item and whole period with usage, or with nothing to tell.
with handed_over as not materialized (
    select
        coalesce(heirs.heir, periods.item) as item, periods.site, period_start, requisitions,
        coalesce(heirs.factor, 1) as scale,
        demand::double * scale as demand,
        demand::double * scale * service_share as service,
        scrap::double * scale as scrap,
        loss::double * scale as loss,
        rework::double * scale as rework
    from staging.periods
    left join staging.heirs using (item, site)
    join clean.history on period_start between first_period and last_period
),

-- Only a successor has several rows a period, and they are summed in a fixed order.
summed as (
    select item, site, period_start, requisitions, demand, service, scrap, loss, rework
    from handed_over
    anti join staging.inheritance using (item, site)
    union all
    select item, site, period_start, sum(requisitions),
        list_sum(list_sort(list(columns(['demand', 'service', 'scrap', 'loss', 'rework']))))
    from handed_over
    semi join staging.inheritance using (item, site)
    group by item, site, period_start
),

corrected as (
    select *, false as is_stated from summed anti join staging.corrected_use using (item, site, period_start)
    union all by name
    select corrected_use.* exclude (is_tagged)
    from staging.corrected_use
    join clean.history on period_start between first_period and last_period
),

filled as (
    select
        item, site, period_start, coalesce(is_stated, false) as is_stated,
        coalesce(columns(['requisitions', 'demand', 'service', 'scrap', 'loss', 'rework']), 0),
        gaps.item is not null as missing
    from corrected
    full join staging.gaps using (item, site, period_start)
)

select
    item, site, period_start, demand, scrap, loss, rework, requisitions, missing, is_stated,
    scrap * (1 - $scrap_recovered) + loss * (1 - $loss_recovered)
        + rework * (1 - coalesce(items.rework_recovered, $rework_recovered)) as net_losses,
    if(items.schedule_mode = 'add' and service < demand, service + net_losses * service / demand, demand + net_losses)
        as quantity
from filled
join staging.usage_terms as items using (item, site)
where missing or demand + scrap + loss + rework > 0
order by item, site, period_start
