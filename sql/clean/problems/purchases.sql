-- One row an item or a file, and doubt about its purchase lines.
with repeated as (
    select item, site, order_id, min(file) as file, max(line) as line
    from staging.open_lines
    where order_id is not null
    group by item, site, order_id, due_date, quantity
    having count(*) > 1
),

found as (
    select item, site, min(file) as file, arg_min(line, (file, line)) as line, 'long_overdue' as code, format(
        '{:,} line(s) for {:,.12g} units are overdue by more than a year, and are not counted as on order. Close them, or give them a new due_date.',
        count(*), sum(quantity)::double
    ) as message
    from staging.open_lines
    where abandoned
    group by item, site
    union all
    select item, site, min(file), arg_min(line, (file, line)), 'repeated_order_line',
        format('Order {} stands more than once, with the same quantity and due date. Each row counts as on order. Remove any copy.', min(order_id))
    from repeated
    group by item, site
    union all
    select null, null, file, min(line), 'unknown_status', format(
        'The status "{}" is not known, so what its {:,} line(s) have not received counts as on order. List it as open, closed or cancelled under [statuses].',
        min(status), count(*)
    )
    from staging.lines
    where not status_known and outstanding > 0
    group by file, lower(status)
    union all
    select null, null, file, min(line), 'receipt_before_order',
        format('{:,} line(s) were received before they were ordered, and say nothing of lead times. Check their dates.', count(*))
    from staging.lines
    where receipt_date < order_date
    group by file
    union all
    select item, site, items.file, items.line, 'lead_time_too_short', format(
        'The lead time is stated as {:.0f} days, but the last {} receipts took {:.0f} on average. Correct it, or leave it empty to use theirs.',
        days, receipts, measured_days
    )
    from staging.lead_times
    join clean.items using (item, site)
    where receipts >= $enough_receipts and source = 'items' and measured_days > 1.25 * days + 7
    union all
    select
        case when count(*) = 1 then min(item) end, case when count(*) = 1 then min(site) end, file, min(line),
        'missing_from_purchases', format(
            '{:,} item(s), such as {}, have on_order here but no line in the purchases file, and are taken to have none. Check that the export is whole.',
            count(*), min(item)
        )
    from staging.stated
    semi join (from staging.positions where has_lines and listed_on_order > 0) using (item, site)
    anti join staging.lines using (item, site)
    group by file
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
