-- One row a plan and scope: totals over the horizon, of the item $item at $site, of it and all that moved, and of all items.
-- plan.projection holds only $items, unless that is NULL; the others are then as published.
with periods as (
    select 'before' as side, * from published.plan.projection
    where $items::varchar[] is null or item in (select unnest($items::varchar[]))
    union all by name
    select 'after' as side, * from plan.projection
),

items as (
    select
        side, item, site,
        sum(spend) as spend,
        arg_max(stock_value, period_start) as stock_value,
        sum(fill_rate * (demand + lost_demand)) as served,
        sum(demand + lost_demand) filter (fill_rate is not null) as demand,
        sum(expected_cost) as expected_cost
    from periods
    group by side, item, site
),

others as (
    select
        sum(spend) as spend,
        sum(stock_value) filter (period_start = (select max(period_start) from published.plan.projection)) as stock_value,
        sum(fill_rate * (demand + lost_demand)) as served,
        sum(demand + lost_demand) filter (fill_rate is not null) as demand,
        sum(expected_cost) as expected_cost
    from published.plan.projection
    where $items::varchar[] is not null and item not in (select unnest($items::varchar[]))
),

moved as (
    select item, site
    from items
    group by item, site
    having count(*) = 1 or (item = $item and site = $site) or greatest(
        max(spend) - min(spend), max(stock_value) - min(stock_value), max(served) - min(served),
        max(expected_cost) - min(expected_cost)
    ) > 0.005
),

scopes as (
    select 'item' as scope, * from items where item = $item and site = $site
    union all by name
    select 'moved' as scope, * from items semi join moved using (item, site)
    union all by name
    select 'all' as scope, * from items
    union all by name
    select 'all' as scope, unnest(['before', 'after']) as side, * from others
)

select
    scope,
    side,
    (select count(*) from moved) as moved,
    sum(spend) as spend,
    sum(stock_value) as stock_value,
    sum(served) / nullif(sum(demand), 0) as fill_rate,
    sum(expected_cost) as expected_cost
from scopes
group by scope, side
