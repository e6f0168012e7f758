-- Grain: one row. Each figure counts the rows of the list that its tile leads to.
from (
    select
        count(*) as orders,
        -- What is rejected or placed is no longer to order, and an approval may have changed the quantity.
        coalesce(sum(value) filter (state = 'open'), 0) + (
            select coalesce(sum(value), 0) from order_states where state = 'approved' and is_to_order and order_type = 'purchase'
        ) as order_value,
        count(*) filter (kind = 'last_buy') as last_buys, coalesce(sum(value) filter (kind = 'last_buy'), 0) as last_buy_value,
        count(*) filter (review = 'yes') as reviews, coalesce(sum(value) filter (review = 'yes'), 0) as review_value,
        count(*) filter (state <> 'open') as decided
    from list_orders
), (
    select count(*) as stock_outs, count(*) filter (deadline < $as_of + 14) as stock_outs_soon
    from list_attention
    where kind = 'stock_out'
), (
    select count(*) as excess_items, coalesce(sum(value), 0) as excess_value from list_excess
), (
    select count(minimum) > 0 as has_minimums from list_suppliers
), (
    select
        count(*) filter (kind = 'unplanned') as unplanned, count(abc) > 0 as has_classes,
        coalesce((list(distinct item order by item) filter (kind = 'unplanned'))[:5], []) as first_unplanned
    from list_parts
), (
    select
        count(*) filter (kind = 'error') as errors, count(*) filter (kind = 'warning') as warnings,
        coalesce(list(message order by place) filter (code = $alarm), []) as alarms
    from list_problems
)
