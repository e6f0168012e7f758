-- Which last-order dates are coming, and how much would each take if it were bought today?
with plan_date as (
    select arg_max(as_of, run_id) as as_of from audit.runs
)

select
    runs.item,
    runs.site,
    runs.last_order_date,
    runs.order_quantity,
    round(runs.order_quantity * items.unit_cost) as order_value,
    round(runs.shortage_probability, 3) as shortage_probability
from plan.end_of_run as runs
inner join clean.items as items using (item, site)
cross join plan_date
where runs.last_order_date >= plan_date.as_of and runs.order_quantity > 0
order by runs.last_order_date, order_value desc
