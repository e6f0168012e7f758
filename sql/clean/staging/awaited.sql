-- One row a placed line, or an approval that stands, which no plan has yet found in the ERP's files.
with latest as (
    select max(number) as number
    from staging.decision_log
    where action in ('approve', 'reject', 'undo', 'place')
    group by item, site
)

select
    item, number, site, run_id, quantity, order_type, order_id, details,
    coalesce(due_date < $as_of, false) as has_lapsed,
    has_lines,
    on_hand::double as on_hand,
    on_order::double as on_order
from staging.decision_log
join staging.positions using (item, site)
where (action = 'place' or (action = 'approve' and number in (from latest) and coalesce(until > $as_of, true)))
    and number not in (select decision from staging.sightings)
order by item, number
