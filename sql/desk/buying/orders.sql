-- One row a purchase order, newest first. With $item, only that item's lines.
select
    order_id, order_date, supplier, sum(value) as value, count(*) as lines,
    count(*) filter (status = 'in_erp') as in_erp,
    count(*) filter (status = 'lapsed') as lapsed,
    count(*) over () as n
from placed_lines
where coalesce(item = $item, true)
group by order_id, order_date, supplier
order by order_id desc
limit $most
