-- Grain: one row a transfer to ship, a move of surplus, or what a source owes a site; the largest first. None spends money.
with listed as (
    select item, site, 'transfer' as kind, supplier as from_site, quantity, value, arrival_date, reason
    from plan.orders
    where is_transfer
    union all by name
    select item, site, 'move' as kind, from_site, quantity, value, arrival_date, reason from plan.rebalancing
    union all by name
    select item, site, 'owed' as kind, from_site, owed as quantity, wanted, source_stock from plan.transfers where owed > 0
)

select
    item, site, labels.description, abc, xyz, from_site, kind, quantity, labels.unit,
    coalesce(value, quantity * items.unit_cost) as value, listed.arrival_date, reason, wanted, source_stock,
    if(kind = 'transfer', doubts, null) as doubts, if(kind = 'transfer' and doubts is not null, 'yes', 'no') as review,
    'open' as state, null::double as decided_quantity, null::varchar as state_note,
    coalesce(value, quantity * items.unit_cost) as proposed_value,
    if(kind = 'owed', 'Owed by ', 'From ') || from_site as heading
from listed
inner join labels using (item, site)
inner join clean.items as items using (item, site)
left join doubts using (item, site)
order by coalesce(value, quantity * items.unit_cost) desc, item, site, kind, from_site
