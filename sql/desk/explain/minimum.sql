-- The minimum order value of $supplier, if it has one, beside the purchases from it that are proposed and not rejected.
select
    min_order_value, suppliers.file, suppliers.line,
    count(orders.item) as orders, coalesce(sum(orders.value), 0) as value
from clean.suppliers
left join (from plan.orders where not is_transfer and decision is distinct from 'rejected') as orders using (supplier)
where supplier = $supplier and min_order_value > 0
group by all
