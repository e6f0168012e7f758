-- One row an item or network with any value to rank. No column is named item, so `whatif --item` takes every row.
select item as part, site, value from staging.year_ahead where site = ranked_site and value > 0 order by part, site
