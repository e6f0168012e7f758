-- One row a correction and period of the item, or of a part whose history it has taken over.
from clean.corrections
where site = $site
    and (item = $item or item in (select item from clean.items where $item in (replaced_by, next_part) and site = $site))
order by period_start, item, document
