-- One row an item that is forecast for the first time. Numbers of like size pack well, so parts are numbered by theirs.
select
    item, site,
    (select coalesce(max(part), 0) from history.forecast_parts) + row_number() over (order by max(mean), item, site) as part
from staging.next_periods
anti join history.forecast_parts using (item, site)
group by item, site
