-- Grain: one row a part, planned or not, with what is to be done about it today.
with today as (
    select item, site, value, arrival_date, if(is_transfer, 'transfer', if(is_last_buy, 'last_buy', 'order')) as action from plan.orders
    union all
    select item, site, value, arrival_date, if(is_last_buy, 'last_build', 'work') from plan.work_orders
)

select
    item, site, labels.description, labels.supplier, labels.abc, labels.xyz,
    case
        when fault is not null then 'unplanned'
        when action is not null then action
        when replaced_by is not null then 'replaced'
        else 'no_order'
    end as kind,
    on_hand, on_order, order_quantity, labels.unit, round(value, 2) as value, today.arrival_date,
    if(kind = 'replaced', null, round(coalesce(broker_risk, shortage_probability), 4)) as risk,
    broker_risk is not null as has_broker, fault
from labels
left join clean.items as items using (item, site)
left join plan.policies as policies using (item, site)
left join today using (item, site)
order by item, site
