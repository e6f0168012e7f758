-- Grain: one row a problem: a broken night first, then what keeps an item out of the plan, errors and warnings.
select item, site, severity, unplanned, code = $alarm as is_alarm, file, line, message, count(*) over () as total
from audit.problems
order by is_alarm desc, unplanned desc, severity, item is not null, code, item, site, file, line
limit $most
