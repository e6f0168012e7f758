-- Grain: one row a part that a wanted part replaces.
select wanted.item, wanted.site, old.item as predecessor
from clean.items as old
inner join wanted on wanted.item = old.replaced_by and wanted.site = old.site
order by all
