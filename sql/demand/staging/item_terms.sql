-- One row an item, without its stock and orders, so that what rests on this outlasts a change in those.
select * replace (
    0 as on_hand, 0 as on_order, 0 as inherited, 0 as inherited_on_hand, 0 as position, null as latest_order_date,
    null as override_quantity, null as override_ordered, null as override_reason, null as buyers_quantity
)
from clean.items
