-- One row a supplier, with its highest minimum and the row that gives it.
select supplier, minimums.min_order_value, file, line
from staging.current_suppliers
left join staging.minimums using (supplier, file, line)
qualify row_number() over (partition by supplier order by minimums.min_order_value desc nulls last, file, line) = 1
order by supplier
