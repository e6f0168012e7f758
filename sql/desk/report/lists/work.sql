-- Grain: one row a work order, the largest first.
select
    item, site, description, labels.abc, labels.xyz, if(orders.is_last_buy, 'last_build', 'work') as kind, quantity, unit, value, arrival_date,
    round(coalesce(broker_risk, policies.shortage_probability), 4) as risk, broker_risk is not null as has_broker,
    first_recommended, orders.reason, doubts,
    if(doubts is null, 'no', 'yes') as review, 'open' as state, null::double as decided_quantity, null::varchar as state_note,
    value as proposed_value
from plan.work_orders as orders
inner join labels using (item, site)
inner join plan.policies as policies using (item, site)
left join doubts using (item, site)
order by value desc, item, site
