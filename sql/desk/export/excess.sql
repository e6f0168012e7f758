-- One row an item with stock that will probably never be used, dearest first.
select
    item,
    site,
    items.description,
    excess.on_hand,
    excess.usable,
    excess.quantity as excess,
    items.unit,
    excess.value,
    excess.use_probability as chance_of_use,
    items.end_date
from plan.excess as excess
join clean.items as items using (item, site)
order by excess.value desc, item, site
