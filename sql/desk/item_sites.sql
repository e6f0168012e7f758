-- One row a site at which the files name $item.
with mentions as (
    select site, true as is_listed from typed.items where item = $item
    union all select site, false from audit.problems where item = $item
    union all select site, false from typed.stock where item = $item
    union all select site, false from typed.purchases where item = $item
    union all select site, false from typed.bom where $item in (item, parent)
)

select coalesce(site, '') as site, bool_or(is_listed) as is_listed
from mentions
group by coalesce(site, '')
order by site
