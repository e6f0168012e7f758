-- One row an order and warning that could change it. Doubt about an item's inputs goes wherever its need goes:
-- to its parts, to its successor, to the site that supplies it, and with a move.
-- Doubt about an order that is due also goes to those that are placed only to lift it to its supplier's minimum.
with recursive flows as (
    select parent as item, site, links.item as next_item, site as next_site from staging.links
    union select item, site, heir, site from staging.heirs where heir <> item
    union select item, site, item, supplied_by from clean.items where supplied_by is not null
    union select item, from_site, item, site from plan.rebalancing
),

sites as (
    select item, site from clean.items union select item, site from flows
),

needs(id, item, site) as (
    select id, sites.item, sites.site
    from staging.doubted
    join sites on sites.item = doubted.item and sites.site = coalesce(doubted.site, sites.site)
    union
    select id, next_item, next_site
    from needs
    join flows using (item, site)
    semi join (from staging.warnings where is_about_inputs) using (id)
),

purchases as (
    select item, site, supplier, top_ups.item is not null as is_top_up
    from plan.policies
    join clean.items using (item, site)
    left join (from plan.adjustments where rule = 'minimum_top_up' and quantity_before = 0) as top_ups using (item, site)
    where order_quantity > 0 and supplied_by is null and procurement = 'buy'
),

reached as (
    from needs
    union
    select id, top_ups.item, top_ups.site
    from needs
    join (from purchases where not is_top_up) using (item, site)
    join (from purchases where is_top_up) as top_ups using (supplier)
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
