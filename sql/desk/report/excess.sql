-- Grain: one row an item with excess stock, the largest first.
select
    item, site, items.description, excess.on_hand, usable, quantity, value, use_probability, items.end_date,
    count(*) over () as total
from plan.excess as excess
inner join clean.items as items using (item, site)
order by value desc, item, site
limit $most
