-- Grain: one row a line on one page of a source's orders. Its place rests on the proposal, so no decision moves it.
select item, site, row_number() over () as place
from (
    select item, site
    from order_states
    where order_type = $order_type and (order_type = 'work' or coalesce(supplier, '') = $supplier)
    order by proposed_value desc nulls last, item, site
    limit $limit offset $offset
)
