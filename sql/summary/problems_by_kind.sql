-- One row a problem, errors first: the first $examples of each kind, or all of them if that is null.
select severity, code, count(*) over (partition by severity, code) as alike, file, line, item, site, unplanned, message
from audit.problems
qualify $examples::bigint is null
    or row_number() over (partition by severity, code order by file, line, item, site, message) <= $examples::bigint
order by severity, code, file, line, item, site, message
