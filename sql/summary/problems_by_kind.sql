-- One row a problem, errors first: the first $examples of each kind, or all of them if that is null.
select
    problems.severity, problems.code, count(*) over (partition by problems.severity, problems.code) as alike,
    problems.file, problems.line, problems.item, problems.site, problems.message,
    -- A bad row in a snapshot that a newer one has replaced keeps nothing out.
    problems.unplanned and policies.item is null as unplanned
from audit.problems as problems
left join plan.policies as policies on policies.item = problems.item and policies.site = coalesce(problems.site, '')
qualify $examples::bigint is null
    or row_number() over (
        partition by problems.severity, problems.code
        order by problems.file, problems.line, problems.item, problems.site, problems.message
    ) <= $examples::bigint
order by problems.severity, problems.code, problems.file, problems.line, problems.item, problems.site, problems.message
