-- Grain: one row an order that an unacknowledged warning could change.
select item, site, list(message order by message) as doubts
from open_warnings
group by item, site
