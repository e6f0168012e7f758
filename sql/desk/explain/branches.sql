-- One row a site that this one supplies directly, the busiest first.
select network.*, items.blocked
from plan.network as network
inner join clean.items as items using (item, site)
where item = $item and network.source = $site
order by network.pooled_rate desc, site
