-- How have the levels of the parts on today's list moved from run to run?
select
    policies.item,
    policies.site,
    runs.run_id,
    runs.as_of,
    policies.position,
    policies.reorder_point,
    policies.order_up_to
from history.policies as policies
inner join audit.runs as runs using (run_id)
semi join plan.orders as orders using (item, site)
order by policies.item, policies.site, runs.run_id
