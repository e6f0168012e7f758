-- One row an open purchase line to act on, by supplier.
select
    coalesce(messages.supplier, items.supplier) as supplier,
    messages.order_id,
    replace(messages.action, '_', ' ') as action,
    item,
    site,
    items.description,
    messages.quantity,
    items.unit,
    messages.quantity / coalesce(items.units_per_purchase_unit, 1) as purchase_quantity,
    if(coalesce(items.units_per_purchase_unit, 1) = 1, coalesce(items.purchase_unit, items.unit), items.purchase_unit) as purchase_unit,
    messages.value,
    messages.due_date,
    messages.needed_date,
    messages.reason
from plan.messages as messages
join clean.items as items using (item, site)
order by coalesce(messages.supplier, items.supplier) nulls last, messages.value desc, item, site, messages.file, messages.line
