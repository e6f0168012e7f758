-- One row an order still to be placed, by supplier: of $source, which is plan.orders or plan.work_orders, as it has
-- been decided. Moves are among the transfers, and nobody approves them.
with orders as (
    select
        states.*, items.supplied_by as from_site, first_recommended,
        concat_ws(' ', coalesce(listed.reason, if(news is null, note, null)), news) as reason
    from order_states as states
    join clean.items as items using (item, site)
    left join query_table($source) as listed using (item, site)
    where (order_type = 'work') = ($source = 'plan.work_orders')
        and is_to_order
    union all by name
    select
        *, 'transfer' as order_type, 'open' as state, quantity as proposed, false as is_last_buy,
        $as_of as first_recommended, (item, site) in (select (item, site) from open_warnings) as needs_review
    from plan.rebalancing
    where $source = 'plan.orders'
)

select
    item,
    site,
    order_type,
    case when order_type = 'purchase' then orders.supplier end as supplier,
    orders.from_site,
    orders.quantity::decimal(38, 6) as quantity,
    items.unit,
    (orders.quantity / coalesce(items.units_per_purchase_unit, 1))::decimal(38, 6) as purchase_quantity,
    if(coalesce(items.units_per_purchase_unit, 1) = 1, coalesce(items.purchase_unit, items.unit), items.purchase_unit) as purchase_unit,
    if(order_type = 'transfer' or orders.value = orders.quantity * items.unit_cost, items.unit_cost, orders.value / orders.quantity) as unit_cost,
    orders.value,
    nullif($currency, '') as currency,
    $as_of as order_date,
    orders.arrival_date as due_date,
    orders.is_last_buy as last_buy,
    orders.first_recommended,
    items.description,
    orders.reason,
    orders.needs_review,
    warnings.review_because,
    if(state = 'open', 'proposed', state) as decision,
    decided_by as approved_by,
    proposed::decimal(38, 6) as proposed_quantity
from orders
left join (
    select item, site, string_agg(message, ' ' order by message) as review_because from open_warnings group by item, site
) as warnings using (item, site)
join clean.items as items using (item, site)
order by order_type, supplier nulls last, from_site, orders.value desc, item, site
