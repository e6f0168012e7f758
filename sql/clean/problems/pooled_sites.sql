-- One row, if the items have no site and other files do.
with sites as (
    select site from catalogue.sources where kind in ('stock', 'purchases', 'schedule', 'forecast')
    union select site from typed.demand
    union select site from typed.movements
    union select site from typed.losses
)

select
    'warning' as severity, 'sites_pooled' as code, false as unplanned,
    format(
        'The items have no site, so the rows of {} count together. To plan each site by itself, give the items a site.',
        if(count(*) > 3, format('{:,} sites, such as {},', count(*), min(site)), string_agg(site, ', ' order by site))
    ) as message
from sites
where site <> '' and (select is_pooled from catalogue.pooling)
having count(*) > 0
