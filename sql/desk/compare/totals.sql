-- One row: the sizes of the plan in the table $plan.
select
    count(*) as items,
    count(*) filter (quantity > 0 and order_type = 'purchase') as purchases,
    coalesce(sum(value) filter (order_type = 'purchase'), 0) as purchase_value,
    count(*) filter (quantity > 0 and order_type = 'purchase' and is_last_buy) as last_buys,
    coalesce(sum(value) filter (order_type = 'purchase' and is_last_buy), 0) as last_buy_value,
    count(*) filter (quantity > 0 and order_type = 'transfer') as transfers,
    coalesce(sum(value) filter (order_type = 'transfer'), 0) as transfer_value,
    count(*) filter (quantity > 0 and order_type = 'work') as work_orders,
    coalesce(sum(value) filter (order_type = 'work'), 0) as work_order_value,
    coalesce(sum(safety_value), 0) as safety_value
from query_table($plan)
