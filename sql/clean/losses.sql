-- One row an item and period with a loss.
select item, site, period_start, scrap + loss + rework + write_off as quantity, scrap, loss, rework, write_off
from staging.periods
where quantity > 0
