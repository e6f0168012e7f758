-- What follows from the decisions in the lists of orders.
update list_orders set due = if(state in ('open', 'approved'), 'yes', 'no')
where due is distinct from if(state in ('open', 'approved'), 'yes', 'no');

create or replace temp table ordered as
select supplier, count(*) as orders, round(sum(value), 2) as value, count(*) filter (review = 'yes') as reviews
from list_orders
group by supplier;

insert into list_suppliers by name
select
    supplier, 'supplier' as kind, 0 as parts, 0 as last_buys, 0 as late_lines,
    lower(strip_accents(coalesce(supplier, ''))) as searched,
    (select coalesce(max(place), 0) from list_suppliers) + row_number() over (order by supplier) as place
from ordered
anti join list_suppliers on ordered.supplier is not distinct from list_suppliers.supplier;

update list_suppliers set orders = 0, value = 0, reviews = 0;

update list_suppliers as listed set orders = ordered.orders, value = ordered.value, reviews = ordered.reviews
from ordered
where listed.supplier is not distinct from ordered.supplier;

update list_attention set state = 'open', decided_quantity = null, state_note = null where state <> 'open';

update list_attention as listed set state = decided.state, decided_quantity = decided.quantity, state_note = decided.note
from decided
where listed.item = decided.item and listed.site = decided.site and kind in ('last_order', 'stock_out');

-- Placing can't be undone, so a last buy that is placed in full needs no more attention.
delete from list_attention
where kind = 'last_order' and state = 'placed' and detail in ('now', 'held') and decided_quantity >= coalesce(was, quantity)
    and (item, site) in (select (item, site) from decided where proposed > 0);
