-- One row a snapshot file that is too new or too old.
with found as (
    select file, 'file_after_as_of' as code,
        format('The file is dated after as_of ({}), so this plan does not use it.', $as_of) as message
    from raw.files
    where kind in $snapshot_kinds and file_date > $as_of
    union
    select file, if(kind = 'stock', 'old_stock', 'old_purchases'), format(
        'The file is {:,} days old, past max_stock_age_days ({}). {} Export it again.', $as_of - file_date, $max_stock_age_days,
        if(kind = 'stock', 'It was rolled forward by the receipts, demand and losses on file.', 'Lines placed or received since are not known.')
    )
    from catalogue.sources
    where kind in ('stock', 'purchases') and $as_of - file_date > $max_stock_age_days
)

select file, 'warning' as severity, code, message, false as unplanned
from found
