-- One row a placed line, or an approval that stands, which no plan has yet found in the ERP's files.
with latest as (
    select max(number) as number
    from staging.decision_log
    where action in ('approve', 'reject', 'undo', 'place')
    group by item, site
),

awaited as (
    from staging.decision_log
    where (action = 'place' or (action = 'approve' and number in (from latest) and coalesce(until > $as_of, true)))
        and number not in (select decision from staging.sightings)
),

used as (
    select number, sum(posted) as used_since
    from awaited
    join staging.days using (item, site)
    where days.date >= awaited.as_of and days.date < $as_of and kind = 'demand'
    group by number
)

select
    item, number, site, run_id, quantity, order_type, order_id, details,
    coalesce(due_date < $as_of, false) as has_lapsed,
    coalesce(used_since, 0)::double as used_since,
    has_lines,
    on_hand::double as on_hand,
    on_order::double as on_order
from awaited
join staging.positions using (item, site)
left join used using (number)
order by item, number
