-- One row: what goes between sites today, and how many items still wait for their source.
select
    (select count(*) from orders_to_place where is_transfer) as transfers,
    count(*) as moves,
    coalesce(sum(value), 0) as moved_value,
    (select count(*) from plan.transfers where owed > 0) as waiting
from plan.rebalancing
