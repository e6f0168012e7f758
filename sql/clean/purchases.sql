-- One row a planned item's open line. One that was placed here, and that the ERP does not show yet, has no file.
select lines.item, lines.site, order_id, lines.supplier, order_date, due_date, quantity, fixed, counted, file, line, from_site
from (
    from staging.open_lines
    union all by name
    select
        item, site, order_id || '/' || order_line as order_id, supplier, order_date, due_date, quantity,
        false as fixed, true as counted
    from staging.placed
    where status = 'on_order'
) as lines
semi join clean.items using (item, site)
left join (select distinct item, site, supplier, from_site from staging.transfer_lines) as lanes
    on lanes.item = lines.item and lanes.site = lines.site and lanes.supplier is not distinct from lines.supplier
order by lines.item, lines.site, due_date
