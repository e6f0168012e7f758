-- One row an item whose order differs between the tables `before` and `after`, with its chief cause.
-- An order is a level less a position. If the position did most to move it, that is the cause; if the level did, it is
-- the first of the inputs behind levels that changed.
with paired as (
    select
        item, site, before, after,
        coalesce(after.quantity, 0) - coalesce(before.quantity, 0) as units,
        coalesce(after.value, 0) - coalesce(before.value, 0) as change,
        sign(units) * (before.on_hand + before.inherited - after.on_hand - after.inherited) as stock_push,
        sign(units) * (before.on_order - after.on_order) as orders_push,
        sign(units) * if(
            before.quantity > 0 and after.quantity > 0, after.order_up_to - before.order_up_to, after.reorder_point - before.reorder_point
        ) as level_push
    from before
    full join after using (item, site)
    where abs(units) > 1e-7 or change <> 0 or (after.quantity > 0 and before.order_type <> after.order_type)
)

select
    item, site, before, after, change,
    case
        when before.method is null then 'newly planned'
        when after.method is null then 'no longer planned'
        when abs(units) <= 1e-7 then if(change <> 0, 'cost', 'terms')
        when 'override' in (before.rule, after.rule) and before.override_quantity is distinct from after.override_quantity
            then if(before.overrides is distinct from after.overrides, 'override', 'open orders')
        when before.rule is distinct from after.rule
            and list_has_any(
                -- A rule that has ceased may have done so because the stock moved.
                [if(stock_push < abs(units) / 2, before.rule, null), after.rule],
                ['closure', 'supplier_closed', 'minimum_top_up', 'minimum_wait']
            )
            and orders_push <= 0 then 'its supplier'
        when stock_push + orders_push > 0 and stock_push + orders_push >= level_push
            then if(before.overrides is distinct from after.overrides and regexp_matches(concat(before.overrides, after.overrides), 'on_(hand|order) ='),
                'override', if(stock_push >= orders_push, 'stock', 'open orders'))
        when before.overrides is distinct from after.overrides then 'override'
        when 'review' in (before.rule, after.rule) and before.latest_order_date is distinct from after.latest_order_date then 'open orders'
        when (before.end_date, before.end_date_earliest, before.end_date_latest, before.last_order_date)
            is distinct from (after.end_date, after.end_date_earliest, after.end_date_latest, after.last_order_date) then 'end date'
        when $settings_changed then 'settings'
        when $date_changed and (before.is_last_buy <> after.is_last_buy or (after.rule = 'closed') is distinct from (before.rule = 'closed') and 'closed' in (before.rule, after.rule))
            then 'the date'
        when abs(after.lead_time_days - before.lead_time_days) >= 1 then 'lead time'
        when before.target_class is distinct from after.target_class
            and (before.service_level, before.fill_rate) is distinct from (after.service_level, after.fill_rate)
            and before.own_target is not distinct from after.own_target then 'class'
        when (before.service_level, before.fill_rate, before.moq, before.order_multiple, before.min_stock, before.service_floor, before.blocked, before.shelf_life_days, before.replaced_by, before.distribution, before.method)
            is distinct from (after.service_level, after.fill_rate, after.moq, after.order_multiple, after.min_stock, after.service_floor, after.blocked, after.shelf_life_days, after.replaced_by, after.distribution, after.method) then 'terms'
        when (before.scheduled, before.schedule_centre, before.schedule_mode)
            is distinct from (after.scheduled, after.schedule_centre, after.schedule_mode) then 'schedule'
        when (before.stated, before.stated_centre, before.activity, before.annual_demand, before.annual_demand_sd, before.decline_rate, before.start_date)
            is distinct from (after.stated, after.stated_centre, after.activity, after.annual_demand, after.annual_demand_sd, after.decline_rate, after.start_date) then 'forecast'
        when (before.used, before.periods) is distinct from (after.used, after.periods) then 'history'
        when (before.unit_cost, before.order_cost, before.holding_rate, before.holding_cost, before.backorder_cost, before.shortage_cost, before.salvage_rate)
            is distinct from (after.unit_cost, after.order_cost, after.holding_rate, after.holding_cost, after.backorder_cost, after.shortage_cost, after.salvage_rate) then 'cost'
        when before.repair_yield is not null -- NULL in runs from before these columns
            and (before.discount_rate, before.return_rate, before.repair_cost, before.broker_price, before.redesign_cost, before.redesign_months, before.repair_yield, before.repair_days)
            is distinct from (after.discount_rate, after.return_rate, after.repair_cost, after.broker_price, after.redesign_cost, after.redesign_months, after.repair_yield, after.repair_days) then 'cost'
        when (before.lead_time_days, before.lead_time_sd_days, before.supplier_reliability)
            is distinct from (after.lead_time_days, after.lead_time_sd_days, after.supplier_reliability) then 'lead time'
        when before.position <> after.position then if(abs(stock_push) >= abs(orders_push), 'stock', 'open orders')
        when list_has_any([before.rule, after.rule], ['closure', 'price_break', 'minimum_top_up']) then 'its supplier'
        when $date_changed then 'the date'
        when (before.expected, before.expected_sd) is distinct from (after.expected, after.expected_sd) then 'forecast'
        when item in (select item from after where supplied_by is not null) then 'its other sites'
        else 'other'
    end as cause
from paired
