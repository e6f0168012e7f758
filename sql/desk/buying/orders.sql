-- One row a purchase order, newest first. With $item, only that item's lines.
select
    order_id, order_date, supplier, any_value(decided_by) as who, sum(value) as value, count(*) as lines,
    count(*) filter (status = 'in_erp') as in_erp,
    count(*) filter (status = 'lapsed') as lapsed,
    count(*) over () as total
from placed_lines
where coalesce(item = $item, true)
group by order_id, order_date, supplier
order by max(number) desc
limit $limit offset $offset
