-- One row an item planned in run $run_id: its order, and what that rests on. $history names the schema.
-- $items, unless it is NULL, narrows it to those.
with overrides as (
    select item, site, string_agg(field || ' = ' || value, ', ' order by field) as overrides
    from query_table($history || '.overrides')
    where run_id = $run_id and in_force
    group by item, site
)

select
    item,
    site,
    case when items.supplied_by is not null then 'transfer' when items.procurement = 'make' then 'work' else 'purchase' end as order_type,
    policies.order_quantity as quantity,
    coalesce(orders.value, policies.order_quantity * items.unit_cost)::decimal(38, 6) as value,
    policies.reorder_point,
    policies.order_up_to,
    policies.safety_stock,
    policies.position,
    policies.method,
    if(target_fill_rate is null, policies.service_level, null) as service_level, -- a fill rate's moves with demand
    policies.target_fill_rate as fill_rate,
    if(policies.target_source like 'class %', policies.target_source[7:], null) as target_class,
    items.target_source <> 'defaults' as own_target,
    policies.is_last_buy,
    policies.shortage_probability as risk,
    policies.broker_risk,
    policies.rule,
    policies.reason,
    items.* exclude (item, site, run_id, method, service_level, fill_rate, target_source, position, blocked),
    coalesce(items.blocked, false) as blocked, -- NULL in runs from before the column
    overrides.overrides,
    demand.* exclude (item, site, run_id)
from query_table($history || '.policies') as policies
join query_table($history || '.items') as items using (item, site, run_id)
left join query_table($history || '.demand') as demand using (item, site, run_id)
left join query_table($history || '.orders') as orders using (item, site, run_id)
left join overrides using (item, site)
where run_id = $run_id and ($items::varchar[] is null or item in (select unnest($items::varchar[])))
