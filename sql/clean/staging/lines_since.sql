-- One row a purchase line that could be one of ours. A line without a number is known by its date and its count.
with marked as (
    select
        *,
        concat_ws('|', order_id, order_date, if(order_id is null and order_date is null, due_date, null)) as stem,
        if(order_id is null, stem || '#' || row_number() over (partition by item, site, file, stem order by line), stem) as mark
    from staging.lines
    semi join staging.decision_log using (item)
),

lanes as (
    select distinct item, site, supplier, true as is_transfer from staging.transfer_lines
)

select
    marked.item, marked.site, mark, order_date,
    sum(ordered)::double as quantity,
    regexp_extract(upper(coalesce(min(order_id), '')), '(?:^|[^A-Z])(RO-\d+)', 1) as our_number,
    bool_or(is_transfer is not null) as is_transfer,
    min(order_id) is null and order_date is null as is_nameless
from marked
left join lanes
    on lanes.item = marked.item and lanes.site = marked.site and lanes.supplier is not distinct from marked.supplier
group by marked.item, marked.site, mark, order_date
order by marked.item, order_date, mark, marked.site
