-- Grain: one row a wanted part, planned or not. A site that supplies others orders by the levels of all of them together.
with
parts as materialized (from list_parts semi join wanted using (item, site)),
items as materialized (from clean.items semi join wanted using (item, site)),
policies as materialized (from plan.policies semi join wanted using (item, site)),
run as materialized (from plan.end_of_run semi join wanted using (item, site)),
decided as materialized (from (from order_states where version > 0) semi join wanted using (item, site))

select
    parts.* exclude (place, searched),
    items.unit_cost, items.lead_time_days, items.inherited, items.end_date, items.arrival_date as earliest_arrival,
    if(items.end_date_latest > items.end_date, items.end_date_latest, null) as latest_end,
    items.schedule_mode, items.procurement, items.supplied_by, items.replaced_by, items.takes_over_on,
    policies.method, policies.service_level, policies.position, policies.computed_quantity, policies.reason,
    policies.is_last_buy, policies.stockout_date,
    if(sites_below > 0, echelon_reorder_point, policies.reorder_point) as reorder_point,
    if(sites_below > 0, echelon_order_up_to, policies.order_up_to) as order_up_to,
    coalesce(policies.is_last_buy or items.blocked or items.last_order_date < $next_review, false) as is_final,
    coalesce(run.last_order_date, items.last_order_date) as last_order_date,
    if(policies.is_last_buy, policies.order_quantity, coalesce(chosen.quantity, run.order_quantity)) as last_buy,
    network.top_site, network.sites_below,
    if(parts.order_quantity > 0, coalesce(decided.state, 'open'), decided.state) as state,
    decided.quantity as decided_quantity, decided.note as state_note, doubts.doubts
from parts
left join items using (item, site)
left join policies using (item, site)
left join run using (item, site)
left join decided using (item, site)
left join doubts using (item, site)
left join (from plan.last_buy_options where is_chosen) as chosen using (item, site)
left join plan.network as network using (item, site)
order by item, site
