-- One row a receipt before $as_of, for the lead times. Nothing is left open: each policy places its own orders.
select * replace (coalesce(received_quantity, quantity) as quantity, null as status)
from today.purchases
where receipt_date < $as_of
