-- Grain: one row a planned part in `shown`, with or without an order: today's state, and all that a decision rests on.
with
states as materialized (from order_states semi join shown using (item, site)),
items as materialized (from clean.items semi join shown using (item, site)),
policies as materialized (from plan.policies semi join shown using (item, site)),

warnings as (
    select
        item, site,
        list({'warning_id': warning_id, 'message': message, 'acknowledged_by': who} order by message) as warnings
    from plan.order_warnings
    semi join shown using (item, site)
    left join acknowledged using (warning_id)
    left join (select number, who from decision_log) using (number)
    group by item, site
)

select
    item, site, items.description, items.unit, items.moq, items.order_multiple,
    coalesce(states.state, 'open') as state,
    coalesce(states.version, standing.version, 0) as version,
    coalesce(states.proposed, 0) as proposed,
    coalesce(states.quantity, 0) as quantity,
    coalesce(states.value, 0) as value,
    coalesce(states.arrival_date, items.arrival_date) as arrival_date,
    coalesce(states.note, standing.note) as note,
    states.order_id, states.has_moved, states.needs_review,
    policies.is_last_buy, policies.shortage_probability as risk, policies.broker_risk, policies.reason,
    coalesce(warnings.warnings, []) as warnings
from shown
left join states using (item, site)
left join standing using (item, site)
left join items using (item, site)
left join policies using (item, site)
left join warnings using (item, site)
where states.state is not null or policies.method is not null
order by place
