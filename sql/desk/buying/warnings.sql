-- One row a warning. The open ones that mark most orders come first.
select *, count(*) over () as total
from (
    select distinct warning_id, code, item, site, file, message, acknowledged_by, coalesce(orders, 0) as orders
    from warning_states
    left join (select warning_id, count(distinct (item, site)) as orders from plan.order_warnings group by all)
        using (warning_id)
)
order by acknowledged_by is not null, orders desc, code, item, site, warning_id
limit $most
