-- Which items are not in the plan, and why?
select
    item,
    site,
    file,
    line,
    message
from audit.problems
where unplanned
order by file, line
