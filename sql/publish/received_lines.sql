-- One row: the last run's open lines that have gone because they came. Their item's stock, with what it has used
-- since, has risen by at least half of what left its open orders.
with used as (
    select item, site, sum(posted) as quantity
    from staging.days
    where date >= $last_as_of and kind not in ('receipt', 'service')
    group by item, site
),

supplied as (
    select item, site
    from clean.items as now
    join previous.clean.items as before using (item, site)
    left join used using (item, site)
    where now.on_hand + coalesce(used.quantity, 0) - before.on_hand >= (before.on_order - now.on_order) / 2
        and now.on_order < before.on_order
)

select greatest(
    (select count(*) from previous.clean.purchases semi join supplied using (item, site) where file is not null)
    - (select count(*) from clean.purchases semi join supplied using (item, site) where file is not null),
    0
)
