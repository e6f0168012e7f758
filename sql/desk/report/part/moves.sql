-- Grain: one row a move of surplus to or from a wanted part.
select wanted.item, wanted.site, moves.site as to_site, reason
from plan.rebalancing as moves
inner join wanted on wanted.item = moves.item and wanted.site in (moves.site, moves.from_site)
order by all
