-- Grain: one row an item with an order due today, for one kind of procurement. A transfer is never a work order.
select
    policies.item,
    policies.site,
    policies.order_quantity as quantity,
    policies.order_quantity * coalesce(if(policies.is_last_buy, chosen.unit_price, null), items.unit_cost) as value,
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
left join (from plan.last_buy_options where is_chosen) as chosen using (item, site)
where policies.order_quantity > 0 and if(items.supplied_by is null, items.procurement, 'buy') = $procurement
order by policies.item, policies.site
