-- The minimum order value of $supplier, if it has one, beside all of today's purchases from it.
select
    min_order_value, suppliers.file, suppliers.line,
    count(orders.item) as orders, coalesce(sum(orders.value), 0) as value
from clean.suppliers
left join (from plan.orders where not is_transfer) as orders using (supplier)
where supplier = $supplier and min_order_value > 0
group by all
