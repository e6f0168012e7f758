-- Grain: one row a wanted part whose stock has passed to a successor: what the successor's demand takes of it in each period.
-- Old stock is used first. Where several parts have one successor, each gives in proportion to what it brought.
with recursive chain as (
    select item, site, position, replaced_by as heir, replacement_factor as factor
    from clean.items
    semi join wanted using (item, site)
    where replaced_by is not null and next_part is null
    union all
    select chain.item, chain.site, chain.position, next.replaced_by, chain.factor * next.replacement_factor
    from chain
    inner join clean.items as next on next.item = chain.heir and next.site = chain.site
    where next.replaced_by is not null and next.next_part is null
),

shares as (
    select chain.item, chain.site, heir, heirs.next_part, least(chain.position / heirs.inherited, 1 / factor) as share
    from chain
    inner join clean.items as heirs on heirs.item = chain.heir and heirs.site = chain.site
    where heirs.inherited > 0 and chain.position > 0 and (heirs.replaced_by is null or heirs.next_part is not null)
)

select shares.item, shares.site, list(share * (demand + if(next_part is null, shipments, 0)) order by period_start) as taken
from shares
inner join plan.projection as projection on projection.item = shares.heir and projection.site = shares.site
group by shares.item, shares.site
