-- Grain: one row a wanted part and a site of its network.
with members as materialized (
    select own.item, own.site as own_site, network.site, network.source, network.own_rate
    from (from plan.network semi join wanted using (item, site)) as own
    inner join plan.network as network using (item, top_site)
),

moves as (
    select item, site, sum(quantity) as moved
    from (select item, site, quantity from plan.rebalancing union all select item, from_site, -quantity from plan.rebalancing)
    semi join wanted using (item)
    group by item, site
)

select
    item, own_site as site, site as member, source, on_hand, on_order, round(own_rate, 3) as own_rate, order_quantity,
    moves.moved, nullif(owed, 0) as owed
from members
inner join list_parts using (item, site)
left join plan.transfers using (item, site)
left join moves using (item, site)
order by item, own_site, member
