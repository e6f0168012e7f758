-- Grain: one row a problem: a broken night first, then what keeps an item out of the plan, errors and warnings.
select
    problems.item, problems.site, description, supplier, labels.item is not null as is_part,
    if(unplanned and fault is not null, 'unplanned', severity) as kind, code, file, line, message
from audit.problems as problems
left join labels on labels.item = problems.item and labels.site = coalesce(problems.site, '')
order by code = $alarm desc, kind = 'unplanned' desc, severity, problems.item is not null, code, problems.item, problems.site, file, line, message
