-- One row an override that was decided by $as_of, unless it speaks of the stock and orders that really were.
from today.overrides
where date <= $as_of and field not in ('order_quantity', 'on_hand', 'on_order')
