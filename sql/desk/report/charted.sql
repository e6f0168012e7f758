-- Grain: one row a part that the offline report charts. The most urgent and the largest orders take turns, then the dearest policies.
with urgent as (
    select item, site, row_number() over (order by min(place)) as turn from list_attention group by item, site
),

ordered as (
    select item, site, row_number() over (order by value desc, item, site) as turn from list_parts where value is not null
)

select item, site
from plan.policies as policies
inner join clean.items as items using (item, site)
left join urgent using (item, site)
left join ordered using (item, site)
order by least(urgent.turn, ordered.turn) nulls last, policies.order_up_to * items.unit_cost desc, item, site
limit $most
