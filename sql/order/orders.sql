-- Grain: one row an item with an order due today, for one kind of procurement. A transfer is never a work order.
select
    policies.item,
    policies.site,
    policies.order_quantity as quantity,
    policies.order_quantity * coalesce(if(items.supplied_by is null, breaks.unit_cost, null), items.unit_cost) as value,
    policies.method,
    coalesce(items.supplied_by, items.supplier) as supplier,
    items.arrival_date,
    policies.reason,
    policies.is_last_buy,
    items.supplied_by is not null as is_transfer,
    policies.computed_quantity,
    $as_of as first_recommended,
    (policies.item, policies.site) in (select (item, site) from plan.order_warnings where not is_acknowledged) as needs_review
from plan.policies as policies
inner join clean.items as items using (item, site)
asof left join clean.price_breaks as breaks
    on breaks.item = policies.item and breaks.site = policies.site
    and breaks.min_quantity <= policies.order_quantity + 1e-6 * items.step
where policies.order_quantity > 0 and if(items.supplied_by is null, items.procurement, 'buy') = $procurement
order by policies.item, policies.site
