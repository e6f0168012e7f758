-- One row an item and period with demand, under the part number that was used.
select item, site, period_start, demand as quantity
from staging.periods
where demand > 0
