-- One row a node of level $level: when it ends, and how far schedules stand in for its history.
-- A schedule is *blind* if it comes from an assembly without history: nothing tells how much of the part's use is that
-- assembly's, so it replaces all that is not service and that no other parent explains.
with above as (
    select
        depths.item, depths.site,
        count(links.parent) > 0 and count(parents.end_date) = count(links.parent) as parents_end,
        max(parents.end_date) as end_date,
        max(coalesce(parents.end_date_earliest, parents.end_date)) as end_date_earliest,
        max(coalesce(parents.end_date_latest, parents.end_date)) as end_date_latest,
        max(parents.parts_scheduled_until) as schedule_until,
        max(parents.planned_until) as planned_until,
        max(parents.parts_blind_until) as blind_until,
        sum(least(coalesce(parents.need * links.quantity, 0), 1e15)::decimal(38, 9)) as need,
        sum(least(coalesce(parents.parts_blind_need * links.quantity, 0), 1e15)::decimal(38, 9)) as blind_need,
        coalesce(bool_or(parents.is_blind), false) as has_blind_parent,
        coalesce(bool_or(parents.has_forecast), false) as has_forecast
    from staging.depths
    left join staging.links using (item, site)
    left join staging.levels as parents on parents.item = links.parent and parents.site = links.site
    where depths.level = $level
    group by depths.item, depths.site
),

judged as (
    select
        item, site,
        coalesce(rates.used, 0) as used,
        coalesce(rates.service, 0) as service,
        coalesce(rates.rest, 0) as rest,
        coalesce(rates.implied, 0) as implied,
        coalesce(rates.is_tagged, false) as is_tagged,
        own.schedule_until is not null as has_own_schedule,
        case when own.schedule_mode = 'replace' then greatest(own.schedule_until, above.blind_until) end as replaced_until,
        coalesce(if(has_own_schedule, rates.used - rates.service, rates.rest) / nullif(rates.used, 0), 0)
            * coalesce(rates.used_last_year, 0) * $periods_a_year / 365 as replaced_daily,
        own.need + if(has_own_schedule, above.need, above.blind_need) as replacing_daily,
        replaced_until is not null and replacing_daily < replaced_daily / 2 as is_thin,
        above.parents_end and above.blind_until is not null and own.schedule_mode = 'replace'
            and own.annual_demand is null and not is_thin as rest_ends,
        replaced_until is not null and (own.stated_end is not null or rest_ends) as is_replaced_for_good
    from above
    join staging.nodes as own using (item, site)
    left join staging.rates using (item, site)
),

dated as (
    select
        judged.*, above.parents_end, above.has_blind_parent, own.lead_time,
        own.stated_end is null and above.parents_end and own.planned_until is null and service = 0
            and if(own.schedule_mode = 'add', used = 0 or is_tagged, rest = 0 or rest_ends) as follows,
        least(own.end_date, case when follows then above.end_date end) as end_date,
        least(own.handover, coalesce(own.end_date_earliest, if(follows, above.end_date_earliest, own.end_date)))
            as end_date_earliest,
        least(own.handover, coalesce(own.end_date_latest, if(follows, above.end_date_latest, own.end_date)))
            as end_date_latest,
        above.end_date as parents_end_date,
        greatest(own.schedule_until, above.schedule_until) as schedule_until,
        greatest(own.planned_until, above.planned_until) as planned_until,
        -- Where plans speak for all of production for good, only service is left to forecast.
        if(
            own.schedule_mode = 'replace' and service > 0 and is_tagged and own.forecast_until is null
                and (rest = 0 or is_replaced_for_good) and not (has_own_schedule and implied > 0)
                and (has_own_schedule or above.schedule_until is not null or above.parents_end),
            'add', own.schedule_mode
        ) as planned_mode,
        own.annual_demand is null and (used = service or (planned_mode = 'add' and is_tagged)) as takes_forecasts,
        used > 0 or above.has_forecast or launches.item is not null as has_forecast,
        own.need + above.need as need,
        not own.is_pending and made.item is null and launches.item is null as is_blind,
        case when not own.is_pending and (is_blind or used = service)
            then greatest(case when is_blind then own.schedule_until end, above.blind_until) end as passed_until,
        if(passed_until is null, 0, if(is_blind, own.need, 0) + above.blind_need) as parts_blind_need
    from judged
    join above using (item, site)
    join staging.nodes as own using (item, site)
    left join (select distinct item, site from staging.built) as made using (item, site)
    left join staging.launches using (item, site)
)

select
    item, site, $level as level, end_date, end_date_earliest, end_date_latest, follows, schedule_until, planned_until,
    case when parents_end then parents_end_date end as parents_end_date,
    planned_mode as schedule_mode, replaced_until, is_replaced_for_good, replaced_daily, replacing_daily, is_thin,
    takes_forecasts, has_forecast, is_blind, has_blind_parent, need, parts_blind_need,
    (schedule_until - lead_time)::date as parts_scheduled_until,
    (passed_until - lead_time)::date as parts_blind_until
from dated
