-- What was made of the files together: those that tell of the same things, and bad rows of pooled sites.
-- Demand and movements may well tell of the same issues.
with read as (
    select file, kind, if(kind = 'movements', 'demand', kind) as tells_of, kind_from
    from raw.files
    where rows_used > 0
),

snapshots as (
    select kind, file, bool_or(site <> '') as has_sites
    from catalogue.sources
    where kind in ('stock', 'purchases', 'schedule', 'forecast') and (select is_pooled from catalogue.pooling)
        and file not in (from staging.summed_files)
    group by kind, file
),

found as (
    select sited.file, 'total_beside_sites' as code, format(
        'The file has sites and {} has none, so only one of them counts where both speak of the same item or order. If they add up, put combine = "sum" under [files] for one.',
        min(total.file)
    ) as message
    from snapshots as sited
    join snapshots as total on total.kind = sited.kind and sited.has_sites and not total.has_sites
    group by sited.file
    union all
    select unnamed.file, 'found_beside_another', format(
        'The file is read as {} by its headers, and counts beside {}{}. If they tell of the same things, put kind = "ignore" under [files] for one.',
        min(unnamed.kind), min(other.file),
        if(min(unnamed.kind) in $snapshot_kinds, ', which wins where both speak of the same item or order', '')
    )
    from read as unnamed
    join read as other using (tells_of)
    where unnamed.kind_from = 'headers' and (other.kind_from <> 'headers' or (unnamed.kind, other.kind) = ('demand', 'movements'))
    group by unnamed.file
)

select file, 'warning' as severity, code, message, false as unplanned
from found
union all by name
-- The row's own error stands under its site, and the item has none.
select
    item, '' as site, min(file) as file, arg_min(line, (file, line)) as line, 'error' as severity,
    'bad_pooled_row' as code, 'A row of the item at one of its sites is bad. Correct it.' as message, true as unplanned
from problems.read_files
semi join staging.faulty using (item)
where unplanned and site <> '' and (select is_pooled from catalogue.pooling)
group by item
