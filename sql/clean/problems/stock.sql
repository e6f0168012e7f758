-- One row a stock file and doubt about it.
with statuses as (
    select file, line, status, quantity, regexp_replace(lower(status), '[^\pL\pN]', '', 'g') as word from staging.current_stock
),

found as (
    select null as item, null as site, file, min(line) as line, 'unknown_status' as code, format(
        'The status "{}" is not known, so its {:,} row(s) count as on hand. List it as usable or blocked under [statuses].',
        min(status), count(*)
    ) as message
    from statuses
    where word <> '' and word not in $usable_statuses and word not in $blocked_statuses
    group by file, word
    union all
    select
        case when count(*) = 1 then min(item) end, case when count(*) = 1 then min(site) end, file, null,
        'missing_from_stock', format(
            '{:,} item(s), such as {}, have on_hand in the items file but no row here, and are taken to have none. Check that the export is whole.',
            count(*), min(item)
        )
    from staging.positions
    where source = 'stock' and line is null and listed_on_hand <> 0
    group by file
    union all
    select null, null, min(file), null, 'site_without_stock', format(
        'No stock file names {}, so the items there keep the on_hand of the items file. Check that no export is missing.',
        if(site = '', 'items without a site', 'site ' || site)
    )
    from staging.positions
    where source = 'items' and exists (from catalogue.sources where kind = 'stock')
    group by site
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
