-- Grain: one row a problem: a broken night first, then what keeps an item out of the plan, errors and warnings.
select
    problems.item, problems.site, description, supplier, labels.item is not null as is_part,
    severity as kind, if(problems.unplanned and fault is not null, 'yes', 'no') as unplanned, code, file, line, message, acknowledged_by
from audit.problems as problems
left join (
    select item, site, message as accepted, any_value(acknowledged_by) as acknowledged_by
    from warning_states
    where acknowledged_by is not null
    group by all
) as known on accepted = message and known.item is not distinct from problems.item and known.site is not distinct from problems.site
left join labels on labels.item = problems.item and labels.site = coalesce(problems.site, '')
order by code = $alarm desc, (problems.unplanned and fault is not null) desc, severity, problems.item is not null,
    code, problems.item, problems.site, file, line, message
