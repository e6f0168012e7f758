-- One row a line that `runout place` has placed. It is on order until the ERP shows it, or its due date has passed.
with sightings as (
    select decision, arg_min(lines, as_of) as lines, arg_min(quantity, as_of) as shown
    from (from staging.sightings union all by name from staging.new_sightings)
    group by decision
),

still_listed as (
    select decision
    from (select decision, item, unnest(json_keys(lines)) as mark from staging.sightings)
    semi join staging.lines_since using (item, mark)
    union
    select decision from staging.new_sightings where lines <> '{}'
)

select
    item, site, number as decision, order_id, order_line, supplier, order_date, due_date, quantity,
    quantity * unit_price as value,
    who as placed_by,
    -- The units that were taken for this line, unless they bore its number.
    if(contains(upper(lines), order_id), null, shown) as shown,
    case when sightings.decision is not null then 'in_erp' when due_date < $as_of then 'lapsed' else 'on_order' end as status,
    -- Whether this is the only record of the order: the ERP's line has yet to come, or has left the export.
    status <> 'lapsed' and number not in (from still_listed) as is_unlisted
from staging.decision_log
left join sightings on sightings.decision = number
where action = 'place'
