-- Grain: one row a purchase, the largest first. The buyer's decisions fill in the state, and set the value and whether it is `due`.
select
    item, site, description, orders.supplier, labels.abc, labels.xyz, if(orders.is_last_buy, 'last_buy', 'order') as kind, quantity, unit, value,
    arrival_date, round(coalesce(broker_risk, policies.shortage_probability), 4) as risk, broker_risk is not null as has_broker,
    first_recommended, orders.reason, doubts,
    if(doubts is null, 'no', 'yes') as review,
    'open' as state, null::double as decided_quantity, null::varchar as state_note, value as proposed_value, 'yes' as due,
    coalesce(orders.supplier, 'No supplier') as heading
from plan.orders as orders
inner join labels using (item, site)
inner join plan.policies as policies using (item, site)
left join doubts using (item, site)
where not is_transfer
order by value desc, item, site
