-- Grain: one row one of a wanted part's five gravest problems.
select item, site, kind, file, line, message
from (select * replace (coalesce(site, '') as site) from list_problems)
semi join wanted using (item, site)
qualify row_number() over (partition by item, site order by place) <= 5
order by place
