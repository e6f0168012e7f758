-- One row a planned item: its terms, today's order and levels, and what is kept of its prospects.
with today as (
    select item, site, quantity, value from plan.orders
    union all
    select item, site, quantity, value from plan.work_orders
),

timed as (
    select item, site, min(replaced) as replaced from staging.timed_links group by item, site
),

buyouts as (
    select
        item, site, option, redesign_ready,
        if(options.quantity > 0, end_of_run.order_quantity, null) as still_to_buy,
        -- Before a last buy is placed, a shortage waits for the next order.
        if(option like '%broker%' or option like '%repair%', order_date, null) as rescued_from,
        (
            select max(min_quantity) from clean.price_breaks as breaks
            where breaks.item = options.item and breaks.site = options.site and min_quantity <= options.quantity
        ) as price_from
    from plan.last_buy_options as options
    join plan.end_of_run as end_of_run using (item, site)
    where is_chosen
),

holds as (
    select item, site, coalesce(expires, date '9999-12-31') as held_until from staging.buys where quantity = 0
)

select
    item, site,
    -- Only the terms that rolling forward reads, since every column takes its time to fetch.
    items.step, items.position, items.on_hand, items.moq, items.order_multiple, items.min_stock, items.supplied_by,
    items.unit_cost, items.order_cost, items.holding_rate, items.holding_cost, items.backorder_cost, items.shortage_cost,
    items.lost_sale_cost, items.salvage_rate, items.broker_price, items.service_level, items.service_floor, items.fill_rate,
    items.lead_time_days, items.lead_time_sd_days, items.supplier_reliability, items.shelf_life_days, items.repair_days,
    items.end_date, items.last_order_date, items.last_timely_order_date,
    date_part('year', lead_times.span) * 12 + date_part('month', lead_times.span) as lead_months,
    date_part('day', lead_times.span) as lead_days,
    coalesce(items.supplied_by, items.supplier) as ordered_from,
    case when supplied_by is not null then 'transfer' when procurement = 'make' then 'work' else 'purchase' end
        as order_type,
    policies.method as planned_method,
    policies.is_last_buy,
    if(network.item is null, policies.reorder_point, network.echelon_reorder_point) as reorder_point,
    coalesce(network.echelon_order_up_to, policies.order_up_to) as order_up_to,
    coalesce(network.reserve, 0) as reserve,
    coalesce(today.quantity, 0) as first_order,
    coalesce(today.value, 0) as first_value,
    coalesce(closed.quantity_before, 0) as held_order,
    later_terms.outlook,
    last_buys.reorder_point as last_reorder_point,
    last_buys.target_level as last_target_level,
    holds.held_until,
    buyouts.still_to_buy,
    buyouts.price_from as last_price_from,
    buyouts.rescued_from,
    coalesce(buyouts.option like '%broker%', false) as has_broker,
    if(buyouts.option like '%repair%' and network.item is null, return_rate * coalesce(repair_yield, 1), 0) as repairable,
    (buyouts.redesign_ready - lead_times.span)::date as reopens_on,
    if(items.blocked, null, network.source) as source,
    prospects.prospect,
    coalesce(timed.replaced, 0) as replaced_by_orders,
    causes.exploded, causes.dispersion, causes.level_cv
from plan.policies as policies
join clean.items as items using (item, site)
join staging.lead_times as lead_times using (item, site)
left join staging.prospects as prospects using (item, site)
left join plan.network as network using (item, site)
left join staging.later_last_buys as last_buys using (item, site)
left join staging.later_terms as later_terms using (item, site)
left join (from plan.adjustments where rule = 'supplier_closed') as closed using (item, site)
left join today using (item, site)
left join timed using (item, site)
left join staging.demand_causes as causes using (item, site)
left join buyouts using (item, site)
left join holds using (item, site)
