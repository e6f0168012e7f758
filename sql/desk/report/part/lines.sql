-- Grain: one row an open line of a wanted part, with whether its position counts it.
select item, site, order_id, supplier, due_date, quantity, counted
from clean.purchases
semi join wanted using (item, site)
order by item, site, due_date, order_id, quantity, supplier, counted
