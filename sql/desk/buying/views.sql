-- Today's state of each order and warning. desk/buying/live.py makes the tables that these read, and keeps them up to date.
create or replace temp view warning_states as
select warnings_found.*, log.number as acknowledgement, who as acknowledged_by
from warnings_found
left join acknowledged using (warning_id)
left join (from decision_log where action = 'acknowledge') as log using (number);

create or replace temp view open_warnings as
from plan.order_warnings anti join acknowledged using (warning_id);

create or replace temp view order_states as
with proposals as (
    select *, if(is_transfer, 'transfer', 'purchase') as order_type from plan.orders
    union all
    select *, 'work' from plan.work_orders
),

states as (
    from standing where state <> 'open' or proposed > 0
    union all by name
    select
        item, site, order_type, supplier, 'open' as state, quantity as proposed, quantity, value, arrival_date,
        is_last_buy, value as proposed_value, 0 as version, false as has_moved, false as has_new_source
    from proposals
    anti join standing using (item, site)
)

select
    *,
    (item, site) in (select (item, site) from open_warnings) as needs_review,
    -- An approval whose proposal has gone waits until somebody confirms or undoes it.
    state = 'open' or (state = 'approved' and (proposed > 0 or was_proposed = 0)) as is_to_order,
    -- The plan's reason ends with what had been decided when it began.
    if(
        version > (select coalesce(max(number), 0) from history.decisions),
        'Since this plan was made: ' || coalesce(note, 'A decision was undone, and the line is open.'),
        null
    ) as news
from states;

create or replace temp view placed_lines as
select
    log.number, log.order_id, log.item, log.supplier, log.order_date,
    log.quantity * unit_price as value, coalesce(status, 'on_order') as status, who as decided_by
from decision_log as log
left join plan.placed_orders as placed on placed.decision = log.number and placed.item = log.item
where action = 'place';
