-- One row a supplier with an order to place or a message, largest first.
with work as (
    select supplier, 1 as orders, value, is_last_buy::int as last_buys, 0 as messages
    from order_states
    where order_type = 'purchase' and is_to_order
    union all
    select coalesce(messages.supplier, items.supplier), 0, 0, 0, 1 from plan.messages as messages join clean.items as items using (item, site)
)

select
    coalesce(supplier, '(none)') as supplier,
    sum(orders) as orders,
    sum(value::decimal(38, 6)) as value,
    sum(last_buys) as last_buys,
    sum(messages) as messages
from work
group by supplier
order by sum(value::decimal(38, 6)) desc, supplier
