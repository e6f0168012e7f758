-- One row an item with no stock whose demand has stopped.
select
    item, site, file, line, 'warning' as severity, 'stopped_without_stock' as code, false as unplanned,
    format(
        'The item has no stock, and no demand after the {} of {}. If it could not be supplied, those zeros are not real: list the spell in a stockouts file.',
        $period, stopped_after
    ) as message
from clean.items
join staging.histories using (item, site)
anti join (select item, supplied_by as site from staging.stated) using (item, site)
anti join clean.forecast using (item, site)
where stopped_after is not null and on_hand + inherited <= 0
    and annual_demand is null and schedule_until is null and coalesce(end_date > $as_of, true)
