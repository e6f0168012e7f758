-- One row for each of the $most largest last buys.
select
    orders.item,
    orders.site,
    items.description,
    orders.quantity,
    orders.value,
    items.end_date
from orders_to_place as orders
inner join clean.items as items using (item, site)
where orders.is_last_buy
order by orders.value desc, orders.item, orders.site
limit $most
