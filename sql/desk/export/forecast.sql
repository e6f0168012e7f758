-- One row a purchase of today or of a later review, in the supplier's units. It holds nothing that a supplier may not see.
select
    planned.supplier,
    item,
    site,
    items.description,
    if(order_date = $as_of, 'firm', 'forecast') as status,
    order_date,
    planned.arrival_date as due_date,
    (quantity / coalesce(items.units_per_purchase_unit, 1))::decimal(38, 6) as purchase_quantity,
    if(coalesce(items.units_per_purchase_unit, 1) = 1, coalesce(items.purchase_unit, items.unit), items.purchase_unit) as purchase_unit
from (
    from plan.planned_orders where order_date > $as_of
    union all by name
    select item, site, supplier, order_type, quantity, arrival_date, $as_of as order_date from order_states where is_to_order
) as planned
join clean.items as items using (item, site)
where order_type = 'purchase'
