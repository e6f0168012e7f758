-- One row an offer to a supplier that has orders due, but too few. Sums are exact, so that no order of rows moves them.
-- What it was sent earlier today counts, or each plan after a part of its order was placed would top up afresh.
with ordered_today as (
    select items.supplier, lines.quantity * coalesce(breaks.unit_cost, items.unit_cost) as value
    from clean.purchases as lines
    join clean.items as items using (item, site)
    asof left join clean.price_breaks as breaks
        on breaks.item = lines.item and breaks.site = lines.site and breaks.min_quantity <= lines.quantity + 1e-9
    where lines.order_date >= $as_of and coalesce(lines.supplier = items.supplier, true)
        and lines.from_site is null and items.supplied_by is null and items.procurement = 'buy'
),

totals as (
    select supplier, min_order_value, sum(value::decimal(38, 9))::double as total
    from (select supplier, value, true as is_due from staging.supplier_offers union all select *, false from ordered_today)
    join clean.suppliers using (supplier)
    group by supplier, min_order_value
    having bool_or(is_due and value > 0)
)

select offers.*, totals.min_order_value, totals.total
from staging.supplier_offers as offers
join totals using (supplier)
where total < min_order_value - 1e-6
order by supplier, item, site
