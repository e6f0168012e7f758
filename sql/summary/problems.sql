-- One row a kind of problem, errors first, with its count and its first case.
select
    severity,
    count(*) over (partition by severity, code) as problems,
    item,
    site,
    file,
    line,
    message
from audit.problems
where code != $except_code
qualify row_number() over (partition by severity, code order by file, line, item, site, message) = 1
order by severity, step = 'audit' desc, problems desc, code
