-- One row a part that $item replaces.
select item, position
from clean.items
where replaced_by = $item and site = $site
order by item
