-- One row an offer to a supplier that has orders due, but too few. Sums are exact, so that no order of rows moves them.
with totals as (
    select supplier, min_order_value, sum(value::decimal(38, 9))::double as total
    from staging.supplier_offers
    join clean.suppliers using (supplier)
    group by supplier, min_order_value
)

select offers.*, totals.min_order_value, totals.total
from staging.supplier_offers as offers
join totals using (supplier)
where total > 0 and total < min_order_value - 1e-6
order by supplier, item, site
