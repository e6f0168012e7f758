-- One row an item and period that a correction touches, with the use of the parts that it replaces, in its units.
-- A period's own correction has the last word, and a successor's speaks for its predecessors too.
with stated_periods as (
    select item, site, period_start, min(quantity) as quantity
    from staging.corrections
    where fault is null and document is null
    group by all
),

changes as (
    select
        item, site, date_trunc($period, date)::date as period_start,
        {% for kind in ("demand", "scrap", "loss", "rework") %}
        sum(if(kind = '{{ kind }}', change, 0)) as more_{{ kind }},
        {% endfor %}
        sum(service_change) as more_service, sum(requisitions_gone) as requisitions_gone
    from staging.corrected_days
    group by all
),

touched as (
    select distinct coalesce(heir, item) as heir, site, period_start
    from (select item, site, period_start from stated_periods union select item, site, period_start from changes)
    left join staging.heirs using (item, site)
),

booked as (
    from staging.periods
    semi join (select site, period_start from touched) using (site, period_start)
    union all by name
    select item, site, period_start, 0 as issued, 0 as scrap, 0 as loss, 0 as rework, 0 as requisitions,
        1 as service_share, false as is_tagged
    from stated_periods
    anti join staging.periods using (item, site, period_start)
),

by_document as (
    select
        touched.heir, item, booked.site, booked.period_start, is_tagged, coalesce(factor, 1) as scale,
        requisitions - coalesce(requisitions_gone, 0) as requisitions,
        {% for kind in ("scrap", "loss", "rework") %}
        scale * greatest({{ kind }} + coalesce(more_{{ kind }}, 0), 0) as new_{{ kind }},
        {% endfor %}
        scale * greatest(issued + coalesce(more_demand, 0), 0) as new_issued,
        greatest(new_issued - if($demand_includes_losses, new_scrap + new_loss + new_rework, 0), 0) as new_demand,
        case when is_tagged and new_issued > 0
            then least(greatest(scale * (issued * service_share + coalesce(more_service, 0)) / new_issued, 0), 1)
            else service_share end as new_share
    from booked
    left join changes using (item, site, period_start)
    left join staging.heirs using (item, site)
    join touched on (touched.heir, touched.site, touched.period_start)
        = (coalesce(heirs.heir, item), booked.site, booked.period_start)
),

grouped as (
    select
        heir, by_document.site, by_document.period_start,
        if(whole.item is null, by_document.item, heir) as corrected_item,
        min(coalesce(whole.quantity, own.quantity * scale)) as target,
        sum(requisitions) as requisitions, bool_or(is_tagged) as is_tagged,
        sum((new_demand * new_share)::decimal(38, 9))::double as service,
        {% for kind in ("demand", "scrap", "loss", "rework") %}
        sum(new_{{ kind }}::decimal(38, 9))::double as {{ kind }},
        {% endfor %}
    from by_document
    left join stated_periods as own using (item, site, period_start)
    left join stated_periods as whole
        on (whole.item, whole.site, whole.period_start) = (heir, by_document.site, by_document.period_start)
    group by all
),

-- What is too much comes off the larger of demand and net losses first. What is too little is demand.
by_period as (
    select
        grouped.*,
        scrap * (1 - $scrap_recovered) + loss * (1 - $loss_recovered)
            + rework * (1 - coalesce(stated.rework_recovered, $rework_recovered)) as lost,
        least(lost, if(demand >= lost, target, greatest(target - demand, 0))) as lost_still,
        if(target is null or lost = 0, 1, lost_still / lost) as loss_scale,
        coalesce(target - lost_still, demand) as new_demand
    from grouped
    left join staging.stated on (stated.item, stated.site) = (heir, grouped.site)
)

select
    heir as item, site, period_start, bool_or(target is not null) as is_stated, bool_or(is_tagged) as is_tagged,
    sum(if(new_demand > 0, greatest(requisitions, 1), 0)) as requisitions,
    sum(new_demand::decimal(38, 9)) as demand,
    sum((new_demand * if(demand > 0, service / demand, 1))::decimal(38, 9)) as service,
    {% for kind in ("scrap", "loss", "rework") %}
    sum(({{ kind }} * loss_scale)::decimal(38, 9)) as {{ kind }},
    {% endfor %}
from by_period
group by heir, site, period_start
