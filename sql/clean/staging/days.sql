-- One row an item, kind and day: what was posted, and what is left once returns have undone the latest earlier issues.
-- The kind `service` repeats the service share of demand, where a file tells streams apart.
with once as not materialized (
    select item, site, date, kind, service, quantity, 1 as copies from staging.postings
    union all
    select item, site, date, kind, service, quantity, -surplus::integer from staging.overlaps
    union all
    select item, site, date, kind, service, quantity, -1 from staging.repeats
),

streams as (
    select item, site, date, kind, quantity, copies from once
    union all
    select item, site, date, 'service', if(service, quantity, 0), copies from once where service is not null
),

posted as (
    select item, site, kind, date, sum(quantity * copies) as posted, sum(if(quantity > 0, copies, 0)) as issues
    from streams
    group by item, site, kind, date
),

returned as (
    select distinct item, site, kind from posted where posted < 0
),

running as (
    select *, sum(posted) over (partition by item, site, kind order by date) as total
    from posted
    semi join returned using (item, site, kind)
),

-- A return can undo no more than has been issued, so the total is held at zero.
floored as (
    select *, total - least(0, min(total) over (partition by item, site, kind order by date)) as issued from running
),

-- What stays issued by a day is the least that the total falls to afterwards.
lasting as (
    select *, min(issued) over (partition by item, site, kind order by date desc) as stays from floored
)

select item, site, kind, date, posted, issues, posted as net
from posted
anti join returned using (item, site, kind)
union all
select item, site, kind, date, posted, issues, stays - lag(stays, 1, 0)
    over (partition by item, site, kind order by date)
from lasting
