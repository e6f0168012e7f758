-- One row an override, beside the value that stands without it.
with overridden as (
    select distinct on (item, site) columns(* exclude (file, line, file_date))::varchar
    from staging.current_items
    semi join staging.decisions using (item, site)
    order by item, site, file, line
),

listed as (
    unpivot overridden on columns(* exclude (item, site)) into name field value listed
),

defaults as (
    unpivot (select columns(*)::varchar from staging.defaults) on columns(*) into name field value fallback
),

compared as (
    select
        decisions.*,
        case field
            when 'on_hand' then (positions.counted + positions.receipts - positions.demand - positions.losses)::varchar
            when 'on_order' then positions.on_order_before_override::varchar
            else coalesce(listed.listed, defaults.fallback)
        end as replaced
    from staging.decisions
    left join listed using (item, site, field)
    left join defaults using (field)
    left join staging.positions using (item, site)
)

select
    item, site, field, value, reason, date, expires, file, line,
    if(number_value is null, replaced, format('{:.12g}', try_cast(replaced as double))) as replaced_value,
    in_force and (item, site) in (select (item, site) from staging.stated) as in_force
from compared
order by item, site, field, line
