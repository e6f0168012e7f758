-- What goes to each supplier today?
select
    supplier,
    count(*) as orders,
    round(sum(value)) as order_value,
    min(first_recommended) as waiting_since
from plan.orders
where not is_transfer
group by supplier
order by order_value desc
