-- Grain: one row a line on one page of a source's orders. Its place rests on the proposal, so no decision moves it.
with proposals as (
    select item, site, value from plan.orders
    union all
    select item, site, value from plan.work_orders
)

select item, site, row_number() over () as place
from (
    select item, site
    from order_states
    left join proposals using (item, site)
    where order_type = $order_type and (order_type = 'work' or coalesce(supplier, '') = $supplier)
    order by proposals.value desc nulls last, item, site
    limit $limit offset $offset
)
