-- One row an item and played review with usage, or with a spell without stock. $days are the reviews' first days.
select item, site, list_position($days::date[], period_start) - 1 as review, demand + net_losses as quantity, missing
from clean.usage
where list_contains($days::date[], period_start)
