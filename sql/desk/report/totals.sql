-- Grain: one row. Each figure counts the rows of the list that its tile leads to.
from (
    select
        count(*) as orders, coalesce(sum(value), 0) as order_value,
        count(*) filter (kind = 'last_buy') as last_buys, coalesce(sum(value) filter (kind = 'last_buy'), 0) as last_buy_value,
        count(*) filter (review = 'yes') as reviews, coalesce(sum(value) filter (review = 'yes'), 0) as review_value
    from list_orders
    where due = 'yes'
), (
    select count(*) as decided, count(*) filter (due = 'no') as settled from list_orders where state <> 'open'
), (
    select count(*) as stock_outs, count(*) filter (deadline < $as_of + 14) as stock_outs_soon
    from list_attention
    where kind = 'stock_out'
), (
    select count(*) as excess_items, coalesce(sum(value), 0) as excess_value from list_excess
), (
    select count(minimum) > 0 as has_minimums from list_suppliers
), (
    select exists (from list_parts where abc is not null) as has_classes
), (
    select count(*) as unplanned, coalesce(list(distinct item order by item)[:5], []) as first_unplanned
    from list_parts
    where kind = 'unplanned'
), (
    select
        count(*) filter (kind = 'error') as errors, count(*) filter (kind = 'warning') as warnings,
        coalesce(list(message order by place) filter (code = $alarm), []) as alarms
    from list_problems
)
