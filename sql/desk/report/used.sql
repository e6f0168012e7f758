-- Grain: one row a wanted part and period since $since. A site that feeds others has their use too, as its forecast does.
-- A replaced part's usage has passed to its successor, so it shows the demand that was booked under its own number.
with recursive echelons(item, site, member) as (
    select item, site, site from wanted
    union all
    select echelons.item, echelons.site, below.site
    from echelons
    inner join plan.network as below on below.item = echelons.item and below.source = echelons.member
),

replaced as (
    select item, site from clean.items semi join wanted using (item) where replaced_by is not null and next_part is null
),

usage as (
    select item, site, period_start, quantity, missing from clean.usage semi join wanted using (item)
    union all
    select item, site, period_start, quantity, false from clean.demand semi join replaced using (item, site)
)

select echelons.item, echelons.site, period_start, sum(quantity)::double as quantity, bool_or(missing) as missing
from echelons
inner join usage on usage.item = echelons.item and usage.site = echelons.member
where period_start >= $since
group by all
order by all
