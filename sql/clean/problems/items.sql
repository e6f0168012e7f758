-- One row a listed item and doubt about it.
with recursive made_for_branches(item, site) as (
    select item, supplied_by from staging.stated where supplied_by is not null
    union
    select links.item, links.site
    from made_for_branches as made
    join staging.links on links.parent = made.item and links.site = made.site
),

with_history as (
    select item, site from staging.histories where is_known
    union all select item, site from clean.forecast
    union all select item, site from staging.levels where has_forecast
    union all select item, site from made_for_branches
),

found as (
    select item, site, file, line, 'repeated_item' as code,
        format('The item has {} equal rows, which count once. Remove the others.', copies) as message
    from staging.stated
    where copies > 1 and versions = 1
    union all
    select item, site, file, line, 'no_demand',
        'The item has neither history nor stated demand, so none is expected. If it will be used, give it a like_item, annual_demand, a forecast or a schedule.'
    from clean.items
    anti join with_history using (item, site)
    where annual_demand is null and schedule_until is null and replaced_by is null and like_item is null
        and coalesce(end_date > $as_of, true)
    union all
    select successor, site, items.file, items.line, 'doubtful_predecessor', format(
        'The item takes over the history and stock of {}, which has an error. Mend that before you trust this plan.',
        min(successors.item)
    )
    from staging.successors
    semi join staging.refused using (item, site)
    join (select item as successor, site, file, line from clean.items) as items using (successor, site)
    group by successor, site, items.file, items.line
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
