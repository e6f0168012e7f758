-- Grain: one row something to do about an open line of a wanted part.
select item, site, order_id, reason
from plan.messages
semi join wanted using (item, site)
order by item, site, due_date, order_id, action
