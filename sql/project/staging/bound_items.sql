-- One row a planned part that, at any of its sites, has a price break or a closure to come.
select item from clean.price_breaks
union
select item
from staging.item_terms
semi join (from clean.closures where closed_to >= $as_of) using (supplier)
where supplied_by is null and procurement = 'buy'
