-- One row an item, with all that fitting may know of it. While these stay the same, so do the fits.
-- A part with a like_item is new, so its history starts with its first usage.
with launched as (
    select item, site, min(period_start) as first_use
    from clean.usage
    semi join staging.launches using (item, site)
    where quantity > 0
    group by item, site
)

select
    item, site, family, programme, step, end_date, distribution, method,
    count(supplied_by) over (partition by item) > 0 as is_linked,
    -- A successor that has yet to start is fitted on the history of the parts that it will replace.
    coalesce(case when takes_over_on is null then start_date end, launched.first_use) as start_date
from clean.items
left join launched using (item, site)
