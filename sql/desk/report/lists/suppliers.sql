-- Grain: one row a supplier, the largest of today's purchases first. It adds up the other lists, and so agrees with them.
with facts as (
    select supplier, count(*) as parts from list_parts where supplier is not null group by supplier
    union all by name
    select
        supplier, count(*) as orders, sum(value) as value, count(*) filter (kind = 'last_buy') as last_buys,
        count(*) filter (review = 'yes') as reviews
    from list_orders
    group by supplier
    union all by name
    select supplier, count(*) as late_lines from list_messages where kind = 'overdue' and supplier is not null group by supplier
)

select
    supplier, 'supplier' as kind, coalesce(round(sum(value), 2), 0) as value,
    coalesce(sum(columns(['parts', 'orders', 'last_buys', 'reviews', 'late_lines'])), 0)::bigint,
    any_value(min_order_value) as minimum
from facts
left join clean.suppliers using (supplier)
group by supplier
order by 3 desc, supplier
