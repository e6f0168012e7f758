-- Grain: one row a wanted part: its stock and arrivals on the path of mean demand, its totals, and its next $most orders.
with later as (
    select
        item, site, count(*) as later_count,
        list((order_date, quantity, arrival_date, is_last_buy) order by order_date)[:$most] as later
    from plan.planned_orders
    semi join wanted using (item, site)
    where order_date > $as_of
    group by item, site
),

path as (
    select
        item, site,
        list_prepend(arg_min(opening_stock, period_start), list(closing_stock order by period_start)) as stock,
        list(receipts order by period_start) as receipts,
        list(planned_receipts order by period_start) as planned,
        round(
            sum(fill_rate * (demand + lost_demand))
            / nullif(sum(demand + lost_demand) filter (fill_rate is not null), 0), 2
        ) as fill_rate
    from plan.projection
    semi join wanted using (item, site)
    group by item, site
)

from path left join later using (item, site)
