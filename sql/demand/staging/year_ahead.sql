-- One row an item with a forecast: its next 365 days, and the site whose value decides its ABC class.
with recursive shares as (
    select
        item, site, mean, sd, source,
        least(($as_of + 365 - greatest(period_start, $as_of)) / greatest(days, 1), 1) as share
    from plan.forecasts
    where period_start < $as_of + 365
),

years as (
    select
        item, site,
        sum((mean * share)::decimal(38, 9))::double as units,
        sum((sd * share)::decimal(38, 9))::double as error,
        bool_or(source = 'downstream') as pools
    from shares
    group by item, site
),

-- A site that pools has the demand of all below it in its forecast, so a network is ranked once, at its top.
lanes as (
    select items.item, items.site, items.supplied_by
    from staging.item_terms as items
    join years as above on above.item = items.item and above.site = items.supplied_by
    where above.pools
),

below(item, site, top_site) as (
    select item, site, supplied_by from lanes where (item, supplied_by) not in (select (item, site) from lanes)
    union
    select lanes.item, lanes.site, below.top_site
    from lanes
    join below on below.item = lanes.item and below.site = lanes.supplied_by
)

select
    item, site,
    coalesce(below.top_site, site) as ranked_site,
    -- Six digits, so that parts which are alike tie whatever the last bits of their forecasts.
    least(round(years.units, 6) * items.unit_cost, 1e24) as value,
    round(years.error / nullif(years.units, 0), 6) as relative_error
from years
join staging.item_terms as items using (item, site)
left join below using (item, site)
