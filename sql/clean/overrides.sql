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

lead_time as (
    select item, site, coalesce(
        own.lead_time_days::double, own.lead_time_weeks::double * 7, own.lead_time_months::double * 365 / 12,
        usual.lead_time_days, usual.lead_time_weeks * 7, usual.lead_time_months * 365 / 12
    ) as days
    from overridden as own
    cross join (select * exclude (item, site) from staging.defaults) as usual
),

-- An item's own half of a pair shuts out the default of the other.
rivalled as (
    select distinct item, site, rival as field
    from listed
    join (
        values ('service_level', 'backorder_cost'), ('backorder_cost', 'service_level'),
            ('fill_rate', 'service_level'), ('fill_rate', 'backorder_cost'),
            ('service_level', 'fill_rate'), ('backorder_cost', 'fill_rate'),
            ('lost_sale_cost', 'backorder_cost'), ('backorder_cost', 'lost_sale_cost'),
            ('holding_rate', 'holding_cost'), ('holding_cost', 'holding_rate')
    ) as pairs (field, rival) using (field)
),

compared as (
    select
        decisions.*,
        case field
            when 'on_hand' then (positions.counted + positions.receipts - positions.demand - positions.losses)::varchar
            when 'on_order' then positions.on_order_before_override::varchar
            when 'lead_time_days' then lead_time.days::varchar
            when 'lead_time_weeks' then (lead_time.days / 7)::varchar
            when 'lead_time_months' then (lead_time.days * 12 / 365)::varchar
            else coalesce(listed.listed, case when rivalled.item is null then defaults.fallback end)
        end as replaced
    from staging.decisions
    left join listed using (item, site, field)
    left join defaults using (field)
    left join lead_time using (item, site)
    left join rivalled using (item, site, field)
    left join staging.positions using (item, site)
)

select
    item, site, field, value, reason, date, expires, file, line,
    if(number_value is null, replaced, format('{:.12g}', try_cast(replaced as double))) as replaced_value,
    in_force and (item, site) in (select (item, site) from staging.stated) as in_force
from compared
order by item, site, field, line
