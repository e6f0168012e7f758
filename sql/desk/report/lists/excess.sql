-- Grain: one row an item with excess stock, the largest first.
select
    item, site, labels.description, labels.supplier, abc, xyz, 'excess' as kind, excess.on_hand, usable, quantity, labels.unit, value,
    use_probability, items.end_date
from plan.excess as excess
inner join labels using (item, site)
inner join clean.items as items using (item, site)
order by value desc, item, site
