-- Grain: one row an open line to act on, the largest first. A line between sites has no supplier.
select
    item, site, labels.description, abc, xyz, if(supplied_by is null, messages.supplier, null) as supplier, supplied_by as from_site,
    order_id, action as kind, quantity, labels.unit, value, due_date, reason,
    if(supplied_by is null, coalesce(messages.supplier, 'No supplier'), 'Between sites') as heading
from plan.messages as messages
inner join labels using (item, site)
inner join clean.items as items using (item, site)
order by value desc, item, site, order_id, due_date, action
