-- Grain: one row a problem: a broken night first, then what keeps an item out of the plan, errors and warnings.
select
    item, site, severity, problems.unplanned and policies.method is null as is_unplanned, code = $alarm as is_alarm,
    file, line, message, count(*) over () as total
from audit.problems as problems
left join plan.policies as policies using (item, site)
order by is_alarm desc, is_unplanned desc, severity, item is not null, code, item, site, file, line
limit $most
