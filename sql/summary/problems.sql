-- One row a kind of problem, errors first, with its count and its first case. Acknowledged warnings are left out.
select
    severity,
    count(*) over (partition by severity, code) as problems,
    item,
    site,
    file,
    line,
    message
from (
    from audit.problems where severity <> 'warning' and code <> 'bad_row'
    union all by name
    from warning_states where acknowledgement is null or severity = 'error'
)
where code != $except_code
qualify row_number() over (partition by severity, code order by file, line, item, site, message) = 1
order by severity, step = 'audit' desc, problems desc, code
