-- One row a planned item.
select
    item,
    site,
    items.description,
    policies.method,
    policies.service_level,
    items.on_hand,
    items.on_order,
    policies.position,
    policies.reorder_point as order_at_or_below,
    policies.order_up_to,
    policies.safety_stock,
    policies.order_quantity as quantity,
    items.unit,
    policies.stockout_date,
    items.end_date,
    case when policies.broker_risk is null then policies.shortage_probability end as chance_of_shortage,
    policies.broker_risk as chance_of_needing_broker,
    policies.abc,
    policies.xyz,
    policies.target_fill_rate,
    policies.target_source
from plan.policies as policies
join clean.items as items using (item, site)
order by item, site
