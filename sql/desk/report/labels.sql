-- Grain: one row a part, planned or not: what every list shows, searches and filters it by. Only a bought part has a supplier.
with unplanned as (
    select item, coalesce(site, '') as site, min(message) as fault
    from audit.problems
    where unplanned and item is not null
    group by all
),

stated as (
    select item, coalesce(site, '') as site, min(description) as description, min(supplier) as supplier, min(unit) as unit
    from typed.items
    semi join unplanned using (item)
    group by all
)

select
    item, site, description, if(supplied_by is null and procurement <> 'make', supplier, null) as supplier, unit,
    abc, xyz, null::varchar as fault
from plan.policies as policies
inner join clean.items using (item, site)
union all by name
select item, site, description, supplier, unit, fault
from unplanned
anti join plan.policies using (item, site)
left join stated using (item, site)
