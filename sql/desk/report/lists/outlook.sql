-- Grain: one row the whole plan, a supplier, a site or a family, with a list of its months.
-- Only purchases are spend. A branch's stock and service go to the supplier of its network's top site.
with periods as (
    select
        period_start,
        if($period = 'week', date_trunc('month', greatest(period_start, $as_of))::date, period_start) as month,
        period_start = min(period_start) over () as is_first,
        period_start = max(period_start) over (partition by month) as ends_month
    from (select distinct period_start from plan.projection)
),

owners as (
    select
        items.item, items.site, items.unit_cost,
        if(top.procurement = 'make', 'Made here', coalesce(top.supplier, 'No supplier')) as supplier,
        coalesce(items.family, 'No family') as family
    from clean.items as items
    left join plan.network as network using (item, site)
    inner join clean.items as top on top.item = items.item and top.site = coalesce(network.top_site, items.site)
),

facts as (
    select
        item, site, month, is_first, ends_month, opening_stock, stock_value, fill_rate, demand, lost_demand,
        expected_cost
    from plan.projection
    inner join periods using (period_start)
    union all by name
    -- By its own date: by its week's, monthly reviews would put two orders in some months and none in others.
    select item, site, month, value as spend, if(is_last_buy, value, 0) as last_buys
    from (from plan.planned_orders where order_type = 'purchase')
    asof join (select distinct month from periods) on order_date >= month
),

months as (
    select
        case when not grouping(supplier) then 'supplier' when not grouping(site) then 'site'
            when not grouping(family) then 'family' else 'all' end as kind,
        coalesce(supplier, site, family) as name,
        month,
        count(opening_stock) filter (is_first) as items,
        sum(greatest(opening_stock, 0) * unit_cost) filter (is_first) as stock_today,
        coalesce(sum(spend), 0) as spend,
        coalesce(sum(last_buys), 0) as last_buys,
        sum(stock_value) filter (ends_month) as stock_value,
        sum(fill_rate * (demand + lost_demand)) as served,
        sum(demand + lost_demand) filter (fill_rate is not null) as demand,
        sum(expected_cost) as expected_cost
    from facts
    inner join owners using (item, site)
    group by month, grouping sets ((), (supplier), (site), (family))
),

groups as (
    select
        kind, name,
        sum(items)::bigint as items,
        round(sum(spend), 2) as spend,
        round(sum(last_buys), 2) as last_buys,
        round(sum(stock_today), 2) as stock_today,
        round(arg_max(stock_value, month), 2) as stock_value,
        round(sum(served) / nullif(sum(demand), 0), 4) as fill_rate,
        round(sum(expected_cost), 2) as expected_cost,
        list(
            (month, round(spend, 2), round(last_buys, 2), round(stock_value, 2), round(served / nullif(demand, 0), 4), round(expected_cost, 2))
            order by month
        ) as months,
        count(*) over (partition by kind) as of_kind
    from months
    group by kind, name
)

select * exclude (of_kind)
from groups
where kind = 'all' or of_kind > 1
order by spend desc, stock_value desc, kind, name
