-- One row an item in the JSON list $keys: its state, its terms, and what the ERP is known to hold of it today.
with wanted as (
    select key[1] as item, key[2] as site, place
    from (select unnest(keys) as key, generate_subscripts(keys, 1) as place from (select from_json($keys, '[["varchar"]]') as keys))
),

-- The same marks as in clean/staging/lines_since.sql.
marked as (
    select
        wanted.item, wanted.site,
        concat_ws('|', order_id, order_date, if(order_id is null and order_date is null, due_date, null)) as stem,
        if(order_id is null, stem || '#' || row_number() over (partition by wanted.item, wanted.site, file, stem), stem) as mark
    from wanted
    join typed.purchases as lines on lines.item = wanted.item and wanted.site in ('', lines.site)
    where coalesce(order_date >= $since, true)
),

known as (
    select item, site, list(distinct mark order by mark) as known from marked group by item, site
),

ours as (
    select item, site, sum(quantity) as quantity from plan.placed_orders where status = 'on_order' group by item, site
),

expected as (
    select item, site, sum(mean) as expected_use, sum(days) as forecast_days
    from plan.forecasts
    semi join wanted using (item, site)
    group by item, site
),

breaks as (
    select item, site, list([min_quantity, unit_cost] order by min_quantity) as breaks
    from clean.price_breaks
    semi join wanted using (item, site)
    group by item, site
)

select
    item, site,
    items.item is not null as is_planned,
    coalesce(states.state, 'open') as state,
    coalesce(states.version, standing.version, 0) as version,
    coalesce(states.proposed, 0) as proposed,
    coalesce(states.order_type, case
        when items.supplied_by is not null then 'transfer' when items.procurement = 'make' then 'work' else 'purchase'
    end) as order_type,
    coalesce(states.supplier, items.supplied_by, items.supplier) as supplier,
    states.quantity, states.proposed_value, states.was_proposed, states.approved_price, states.decided_by, states.decided_because, states.until, states.note,
    states.has_moved, states.has_new_source, states.needs_review, states.is_last_buy,
    items.description, items.unit, items.purchase_unit, items.units_per_purchase_unit, items.step, items.moq,
    items.order_multiple, items.unit_cost, items.price_currency, items.arrival_date, items.last_order_date,
    items.blocked, items.on_hand, closures.closed_to,
    items.position, items.replaced_by, items.shelf_life_days, items.lead_time_days, expected_use, forecast_days,
    items.on_order - coalesce(ours.quantity, 0) as on_order,
    coalesce(known.known, []) as known,
    coalesce(breaks.breaks, []) as breaks
from wanted
left join order_states as states using (item, site)
left join standing using (item, site)
left join clean.items as items using (item, site)
left join known using (item, site)
left join ours using (item, site)
left join expected using (item, site)
left join breaks using (item, site)
left join clean.closures on closures.supplier = items.supplier and $today between closed_from and closed_to
order by wanted.place
