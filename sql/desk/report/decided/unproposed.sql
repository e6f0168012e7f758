-- Brings the list of orders in step with the table `decided`. A line that was approved with none proposed joins its end.
delete from list_orders where quantity = 0;

insert into list_orders by name
select
    item, site, description, decided.supplier, abc, xyz, 'order' as kind, 0 as quantity, unit, decided.arrival_date,
    '' as reason, doubts, if(doubts is null, 'no', 'yes') as review, coalesce(decided.supplier, 'No supplier') as heading,
    searched, (select coalesce(max(place), 0) from list_orders) + row_number() over (order by item, site) as place
from decided
inner join list_parts using (item, site)
left join doubts using (item, site)
where proposed = 0 and order_type = 'purchase' and is_to_order;
