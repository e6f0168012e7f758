-- One row a planned item's open line.
select item, site, order_id, supplier, order_date, due_date, quantity, fixed, counted, file, line
from staging.open_lines
semi join clean.items using (item, site)
order by item, site, due_date
