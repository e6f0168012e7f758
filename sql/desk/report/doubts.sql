-- Grain: one row an order that a warning could change.
select item, site, list(message order by message) as doubts
from plan.order_warnings
group by item, site
