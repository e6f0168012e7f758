-- One row an order_quantity override in force. It is one buy, so lines ordered since its date count against it.
-- Where the override or an open line has no date, the line counts: the other choice buys again every night.
with overrides as (
    select item, site, number_value::decimal(38, 6) as quantity, reason, date, expires, file, line
    from staging.decisions
    where in_force and field = 'order_quantity'
),

placed as (
    select
        item, site,
        sum(lines.ordered) filter (lines.order_date >= overrides.date) as since
    from overrides
    join staging.lines using (item, site)
    group by item, site
),

ours as (
    select
        item, site,
        sum(placed.quantity) filter (status = 'on_order') as awaited,
        sum(placed.quantity) filter (coalesce(order_date >= overrides.date, true)) as since,
        sum(placed.quantity) filter (status = 'on_order' and coalesce(order_date >= overrides.date, true)) as awaited_since
    from overrides
    join staging.placed as placed using (item, site)
    where is_unlisted and (overrides.date is not null or status = 'on_order')
    group by item, site
),

undated as (
    select item, site, sum(open_lines.quantity) as quantity
    from overrides
    join staging.open_lines using (item, site)
    where not abandoned and (open_lines.order_date is null or overrides.date is null)
    group by item, site
)

select
    item, site, overrides.quantity, reason, date, expires, overrides.file, overrides.line,
    if(positions.has_lines, coalesce(undated.quantity, 0), positions.on_order - coalesce(ours.awaited, 0)) as presumed,
    -- Without a purchases file, on_order holds those of our lines that the ERP has taken over and not yet received.
    if(
        positions.has_lines,
        coalesce(placed.since, 0) + presumed + coalesce(ours.since, 0),
        greatest(presumed + coalesce(ours.awaited_since, 0), coalesce(ours.since, 0))
    ) as ordered,
    greatest(overrides.quantity - ordered, 0) as remaining
from overrides
join staging.positions using (item, site)
left join placed using (item, site)
left join ours using (item, site)
left join undated using (item, site)
