-- One row an item and period with a posting. Most have only demand, which is quicker to sum by itself.
with issues as (
    select
        item, site, date_trunc($period, date)::date as period_start,
        sum(net) as issued, sum(if(net > 0, issues, 0)) as requisitions
    from staging.days
    where kind = 'demand'
    group by item, site, period_start
),

classed as (
    select item, site, kind, date, net from staging.days where kind not in ('demand', 'receipt')
    union all select item, site, kind, date, -quantity from staging.write_offs
    union all select item, site, 'write_off', date, quantity from staging.write_offs
),

others as (
    select
        item, site,
        date_trunc($period, date)::date as period_start,
        sum(net) filter (kind = 'service') as service,
        sum(if(kind = 'scrap', net, 0)) as scrap,
        sum(if(kind = 'loss', net, 0)) as loss,
        sum(if(kind = 'rework', net, 0)) as rework,
        sum(if(kind = 'write_off', net, 0)) as write_off
    from classed
    group by item, site, period_start
),

bucketed as (
    select
        item, site, period_start, service,
        coalesce(columns(['issued', 'requisitions', 'scrap', 'loss', 'rework', 'write_off']), 0)
    from issues
    full join others using (item, site, period_start)
)

select
    item, site, period_start, issued, scrap, loss, rework, write_off, requisitions,
    if($demand_includes_losses, greatest(issued - scrap - loss - rework, 0), issued) as demand,
    service is not null as is_tagged,
    case when service < issued then service / issued else 1 end as service_share
from bucketed
