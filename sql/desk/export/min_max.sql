-- One row a planned item. An ERP orders when its position is `below` min, or `at-or-below` it, as $convention says.
-- $whole_lot_methods are those that order only multiples of a lot of their own.
with branches as (
    select
        item, source as site,
        sum(((echelon_reorder_point + step + echelon_order_up_to) / 2)::decimal(38, 6)) as usual_position
    from plan.network
    join clean.items using (item, site)
    group by item, source
),

levels as (
    select
        item, site, items.unit, items.moq, items.order_multiple, items.supplied_by,
        case when items.supplied_by is not null then 'transfer' when items.procurement = 'make' then 'work' else 'purchase' end as order_type,
        case when order_type = 'purchase' then items.supplier end as supplier,
        items.step::decimal(18, 6) as step,
        -- An ERP does not count the stock of a replaced part for its successor, so the levels give way to it. And it
        -- takes what a downstream site lacks off the position of its supplier, whose levels here already include that.
        items.inherited + coalesce(
            echelons.echelon_level - echelons.local_level - (echelons.echelon_position - policies.position),
            branches.usual_position - (network.echelon_position - policies.position),
            0
        ) as shift,
        floor(round((policies.reorder_point - shift) / items.step, 6))::decimal(19, 0) as steps_at_or_below,
        ceil(round((policies.order_up_to - shift) / items.step, 6))::decimal(19, 0) as steps_up_to,
        -- With levels, an ERP would go on buying these as their stock is used.
        case
            when items.replaced_by is not null then 'replaced by ' || items.replaced_by
            when items.blocked then 'the item is blocked'
            when policies.rule = 'closed' then 'the supplier takes no more orders'
            when policies.reorder_point is null then 'no order would arrive in time, or pay'
            when policies.is_last_buy and policies.order_quantity > 0 then 'a last buy is among the orders; none follows it'
            when policies.is_last_buy then 'the run is ending, and no order is due'
            when policies.rule = 'override' and policies.order_quantity = 0 then 'an override holds its orders'
            when policies.rule = 'override' or (policies.rule in ('rebalance', 'source_stock') and items.override_quantity > 0)
                then 'an override sets its order, which is among the orders'
        end as stop,
        case
            when items.inherited <> 0 then 'net of the position of the part that it replaces'
            when echelons.stage > 1 or network.sites_below > 0 then 'for a position net of open transfers to other sites'
            when items.lost_sale_cost is not null then 'these levels also order what will be lost before an order arrives'
            when policies.method in $whole_lot_methods then 'the plan orders fixed lots of max less its reorder point'
        end as remark
    from plan.policies as policies
    join clean.items as items using (item, site)
    left join plan.echelons as echelons using (item, site)
    left join plan.network as network using (item, site)
    left join branches using (item, site)
)

select
    item,
    site,
    stop is null as replenish,
    case when replenish then (steps_at_or_below + if($convention = 'below', 1, 0))::decimal(19, 0) * step end as min,
    case when replenish then steps_up_to * step end as max,
    if($convention = 'below', 'below min', 'at or below min') as order_when,
    unit,
    moq::decimal(38, 6) as moq,
    order_multiple::decimal(38, 6) as order_multiple,
    order_type,
    supplier,
    supplied_by as from_site,
    coalesce(stop, remark) as note
from levels
order by item, site
