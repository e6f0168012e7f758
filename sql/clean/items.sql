-- One row a listed item that no problem keeps out of the plan.
with scheduled as (
    select item, site, max(ends - 1) as schedule_until
    from (select item, site, ends from staging.requirements where firm union all select item, site, ends
        from staging.exploded where firm)
    group by item, site
),

base_units as (
    select item, site, min(base_unit) as unit from staging.conversions group by item, site
),

latest_orders as (
    select item, site, max(order_date) as order_date
    from (
        select item, site, order_date from staging.lines where not cancelled and order_date <= $as_of
        union all
        select item, site, least(order_date, $as_of) from staging.placed where is_unlisted
    )
    group by item, site
),

latest_decisions as (
    select item, site, number, action, quantity, until
    from staging.decision_log
    where action in ('approve', 'reject', 'undo', 'place')
    qualify number = max(number) over (partition by item, site)
),

choices as (
    select item, site, if(action = 'reject', 0, quantity) as quantity
    from latest_decisions
    where action in ('approve', 'reject') and coalesce(until > $as_of, true)
        and number not in (select decision from staging.sightings union all select decision from staging.new_sightings)
),

planned as (
    select
        *,
        (order_multiple * 1e6)::hugeint as multiple_millionths,
        (units_per_purchase_unit * 1e6)::hugeint as pack_millionths
    from staging.stated
    anti join staging.refused using (item, site)
)

select
    item,
    site,
    coalesce(planned.unit, base_units.unit) as unit,
    case
        when planned.order_multiple % 1 <> 0 then planned.order_multiple
        when planned.order_multiple = 1 and planned.units_per_purchase_unit % 1 <> 0
            then planned.units_per_purchase_unit
        else 1
    end as step,
    lead_times.days as lead_time_days,
    lead_times.sd_days as lead_time_sd_days,
    lead_times.source as lead_time_source,
    ($as_of + lead_times.span)::date as arrival_date,
    positions.on_hand,
    positions.on_order,
    coalesce(inheritance.position, 0) + coalesce(leftovers.quantity, 0) as inherited,
    coalesce(inheritance.on_hand, 0) as inherited_on_hand,
    positions.on_hand + positions.on_order + inherited as position,
    latest_orders.order_date as latest_order_date,
    case
        when planned.units_per_purchase_unit is null then planned.order_multiple
        when planned.order_multiple = 1 then planned.units_per_purchase_unit
        else lcm(multiple_millionths, pack_millionths) / 1e6
    end as order_multiple,
    -- A successor needs its min_stock from the last order that arrives before it starts.
    case
        when successors.successor is not null then 0
        when inheritance.takes_over_on > $as_of + lead_times.span + to_days($review_days::integer) then 0
        else planned.min_stock
    end as min_stock,
    -- A successor's demand began with that of the parts that it replaces.
    case
        when inheritance.item is null or inheritance.takes_over_on is not null then planned.start_date
        when inheritance.start_date is not null then least(planned.start_date, inheritance.start_date)
    end as start_date,
    coalesce(levels.end_date, planned.end_date) as end_date,
    coalesce(levels.end_date_earliest, planned.end_date_earliest, planned.end_date) as end_date_earliest,
    coalesce(levels.end_date_latest, planned.end_date_latest, planned.end_date) as end_date_latest,
    coalesce(timely.closed_from - 1, (coalesce(levels.end_date, planned.end_date) - lead_times.span)::date)
        as last_timely_order_date,
    coalesce(final.closed_from - 1, planned.last_order_date) as last_order_date,
    case when successors.successor is null
        then coalesce(planned.annual_demand, inheritance.annual_demand) end as annual_demand,
    case
        when successors.successor is not null then null
        when planned.annual_demand is null then inheritance.annual_demand_sd
        else planned.annual_demand_sd
    end as annual_demand_sd,
    greatest(scheduled.schedule_until, levels.schedule_until) as schedule_until,
    coalesce(levels.schedule_mode, planned.schedule_mode) as schedule_mode,
    followers.programme,
    lead_times.reliability as supplier_reliability,
    successors.successor as replaced_by,
    handovers.successor as next_part,
    inheritance.takes_over_on,
    choices.quantity as buyers_quantity,
    planned.currency as price_currency,
    buys.remaining as override_quantity,
    buys.ordered as override_ordered,
    buys.reason as override_reason,
    planned.* exclude (
        item, site, unit, order_multiple, min_stock, start_date, end_date, end_date_earliest, end_date_latest,
        annual_demand, annual_demand_sd, replaced_by, supplier_reliability, schedule_mode,
        last_order_date,
        lead_time_days, lead_time_weeks, lead_time_months, lead_time_sd_days,
        -- Only cleaning needs these.
        has_schedule_mode,
        currency, has_rate, copies, versions, on_hand_override, on_order_override, multiple_millionths, pack_millionths
    )
from planned
join staging.lead_times using (item, site)
join staging.positions using (item, site)
left join staging.successors using (item, site)
left join staging.inheritance using (item, site)
left join staging.handovers using (item, site)
left join staging.leftovers using (item, site)
left join staging.levels using (item, site)
left join staging.followers using (item, site)
left join staging.buys using (item, site)
left join scheduled using (item, site)
left join base_units using (item, site)
left join latest_orders using (item, site)
left join choices using (item, site)
-- The last day to order is one on which the supplier is open.
left join clean.closures as final
    on final.supplier = if(planned.supplied_by is null and planned.procurement = 'buy', planned.supplier, null)
    and planned.last_order_date between final.closed_from and final.closed_to
left join clean.closures as timely
    on timely.supplier = if(planned.supplied_by is null and planned.procurement = 'buy', planned.supplier, null)
    and coalesce(levels.end_date, planned.end_date) - lead_times.span between timely.closed_from and timely.closed_to
order by item, site
