-- Positions that are legal but probably wrong, because a column, a date or a leading zero did not come through.
with undated_receipts as (
    select item, site, min({'file': lines.file, 'line': lines.line}) as place, min(positions.counted_on) as counted_on,
        sum(lines.ordered - lines.outstanding) as quantity
    from staging.lines as lines
    join staging.positions as positions using (item, site)
    where
        lines.receipt_date is null and lines.ordered > lines.outstanding
        and greatest(lines.due_date, lines.order_date) >= positions.counted_on
        and positions.counted_on < $as_of and positions.receipts = 0
    group by item, site
),

never_received as (
    select file, min(line) filter (is_old) as line, count(*) filter (is_old) as overdue
    from (select *, coalesce(due_date, order_date + 90) < $as_of - 30 as is_old from staging.current_purchases)
    group by file
    having count(received_quantity) + count(receipt_date) + count(status) = 0 and overdue > count(*) / 2
),

unlisted_stock as (
    select item as stock_item, site, ltrim(upper(item), '0') as bare, min({'file': file, 'line': line}) as place
    from staging.current_stock
    anti join staging.stated using (item, site)
    where quantity <> 0
    group by item, site
),

found as (
    select null as item, null as site, min(file) as file, null as line, 'no_stock_given' as code,
        'No stock was given, so every item is planned from none. Add a stock file or an on_hand column; '
        || '`runout check` lists the columns that were ignored.' as message
    from staging.listed_stock
    where not $has_default_stock and not exists (from catalogue.sources where kind = 'stock')
    having count(*) > 0 and count(on_hand) = 0
    union all
    select item, site, place.file, place.line, 'undated_receipt', format(
        '{:,.12g} units were received without a receipt_date, and were not due before the stock count of {}. '
        || 'If they came after it, the stock is that much too low. Export receipt dates, or a newer stock file.',
        quantity::double, counted_on
    )
    from undated_receipts
    union all
    select null, null, file, line, 'no_receipts_given', format(
        'The file says nothing of receipts or status, so all its lines count as on order, although {:,} of them '
        || 'were due over a month ago. If it holds past deliveries, give it received_quantity or status.', overdue
    )
    from never_received
    union all
    select positions.item, positions.site, place.file, place.line, 'stock_under_another_name', format(
        'The item has no row in the stock file, and is planned from none, but {} has one. '
        || 'If they are the same part, export part numbers as text, with their leading zeros.', stock_item
    )
    from staging.positions as positions
    join unlisted_stock on unlisted_stock.site = positions.site and bare = ltrim(upper(positions.item), '0')
    where positions.source = 'stock' and positions.line is null
    union all
    select item, site, file, line, 'override_not_yet_in_force', format(
        'The override is dated {}, after as_of, and is not used yet.', date
    )
    from staging.decisions
    where date > $as_of
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
