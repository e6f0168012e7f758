-- Which parts run out before a new order could arrive?
select
    policies.item,
    policies.site,
    items.supplier,
    policies.stockout_date,
    items.arrival_date,
    round(policies.short_before_arrival) as units_short
from plan.policies as policies
inner join clean.items as items using (item, site)
where policies.short_before_arrival > 0
order by policies.short_before_arrival * items.unit_cost desc
