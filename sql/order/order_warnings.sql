-- One row an order and warning that could change it. Doubt about an item's inputs goes wherever its need goes:
-- to its parts, to its successor, to the site that supplies it, and with a move.
with recursive flows as (
    select parent as item, site, links.item as next_item, site as next_site from staging.links
    union select item, site, heir, site from staging.heirs where heir <> item
    union select item, site, item, supplied_by from clean.items where supplied_by is not null
    union select item, from_site, item, site from plan.rebalancing
),

sites as (
    select item, site from clean.items union select item, site from flows
),

reached(id, item, site) as (
    select id, sites.item, sites.site
    from staging.doubted
    join sites on sites.item = doubted.item and sites.site = coalesce(doubted.site, sites.site)
    union
    select id, next_item, next_site
    from reached
    join flows using (item, site)
    semi join (from staging.warnings where is_about_inputs) using (id)
)

select
    reached.item, reached.site, code, warnings.file, warnings.line, warning_id,
    warning_id in (from staging.acknowledged) as is_acknowledged,
    if(warnings.item <> reached.item, format('For {}: {}', warnings.item, message), message) as message
from reached
join staging.warnings using (id)
semi join (
    select item, site from plan.policies where order_quantity > 0 union all select item, site from plan.rebalancing
) as ordered
    on ordered.item = reached.item and ordered.site = reached.site
order by all
