-- One row a kind, owner and file with rows that bear on the item. `ranges` is NULL where there are more than $most.
-- Of snapshots, only those in counted_files are listed.
with recursive pooling as (
    select bool_and(site = '') from typed.items semi join (from counted_files where kind = 'items') using (site, file)
),

bill as (
    select parent, item, site, unit, file, line
    from typed.bom
    semi join (select site, file from counted_files where kind = 'bom') using (site, file)
    where site in ($site, '') or (from pooling)
),

ancestors as (
    select parent from bill where item = $item
    union
    select bill.parent from bill join ancestors on ancestors.parent = bill.item
),

handed_over as (
    select item, if(item = $item, '', item) as whose
    from (select $item as item union select item from clean.items where replaced_by = $item and site = $site)
),

needing as (
    select item, whose from handed_over
    union all
    select parent, 'its parents' from ancestors
),

planned as (
    select unit, programme from clean.items where item = $item and site = $site
),

mentions as (
    select 'items' as kind, whose, site, null as unit, file, line from typed.items join needing using (item) where site = $site
    union all select 'demand', whose, site, unit, file, line from typed.demand join handed_over using (item) where (site = $site or (from pooling)) and date < $as_of
    union all select 'losses', whose, site, unit, file, line from typed.losses join handed_over using (item) where (site = $site or (from pooling)) and date < $as_of
    union all select 'movements', whose, site, unit, file, line from typed.movements join handed_over using (item) where (site = $site or (from pooling)) and date < $as_of
    union all select 'stock', whose, site, unit, file, line from typed.stock join handed_over using (item) where (site = $site or (from pooling))
    union all select 'purchases', whose, site, unit, file, line from typed.purchases join handed_over using (item) where (site = $site or (from pooling))
    union all select 'schedule', whose, site, unit, file, line from typed.schedule join needing using (item) where (site = $site or (from pooling))
    union all select 'forecast', whose, site, unit, file, line from typed.forecast join needing using (item) where (site = $site or (from pooling))
    union all select 'bom', whose, site, unit, file, line from bill join needing using (item)
    union all select 'overrides', '', site, null, file, line from typed.overrides where item = $item and site = $site
    union all select 'price_breaks', '', site, unit, file, line from typed.price_breaks where item = $item and (site in ($site, '') or (from pooling))
    union all select 'corrections', whose, site, unit, file, line from typed.corrections join handed_over using (item) where (site in ($site, '') or (from pooling))
    union all select 'stockouts', '', site, null, file, line from typed.stockouts where item = $item and site in ($site, '')
    union all
    select 'programme', '', site, null, file, line
    from typed.programme
    where if(item is null, 'family ' || family, 'item ' || item) || if(site = '', '', ' at ' || site) in (select programme from planned)
),

lines as (
    select
        kind, whose, file, line,
        min(unit) filter (whose = '' and upper(unit) <> (select upper(unit) from planned)) as other_unit,
        line - row_number() over (partition by kind, whose, file order by line) as island
    from mentions
    where kind not in $snapshot_kinds or (kind, site, file) in (select (kind, site, file) from counted_files)
    group by kind, whose, file, line
),

ranges as (
    select kind, whose, file, min(line) as first_line, max(line) as last_line, count(*) as lines, list(other_unit) as units
    from lines
    group by kind, whose, file, island
)

select
    kind, whose, file,
    sum(ranges.lines) as lines,
    min(ranges.first_line) as first_line,
    max(ranges.last_line) as last_line,
    case when count(*) <= $most then list_sort(list([ranges.first_line, ranges.last_line])) end as ranges,
    list_sort(list_distinct(flatten(list(ranges.units)))) as units
from ranges
group by kind, whose, file
order by whose, list_position($kinds, kind), file
