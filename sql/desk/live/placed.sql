-- Grain: one row a purchase order that was placed, the newest first.
select
    order_id, any_value(supplier) as supplier, min(order_date) as order_date, any_value(decided_by) as who,
    count(*) as lines, sum(value) as value,
    count(*) filter (status = 'in_erp') as in_erp, count(*) filter (status = 'lapsed') as lapsed,
    count(*) over () as total
from placed_lines
join (select order_id, max(number) as number from decision_log where action = 'place' group by order_id) using (order_id)
group by order_id, number
order by number desc
limit $limit offset $offset
