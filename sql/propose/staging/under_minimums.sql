-- One row an item that is bought from a supplier with a minimum order value. Transfers and work orders are no purchases.
select item, site
from clean.items
semi join (from clean.suppliers where min_order_value > 0) using (supplier)
where supplied_by is null and procurement = 'buy'
