-- One row a problem, errors first.
select severity, item, site, file, line, message
from audit.problems
order by severity, item is not null, code, file, line, item, site, message
