-- One row a placed line that the ERP's files should show by now.
with unseen as (
    select *, max(decision) over (partition by item, site) as newest from staging.placed
)

select
    item, site, 'warning' as severity, false as unplanned,
    if(status = 'lapsed', 'placed_order_lapsed', 'placed_order_not_in_erp') as code,
    format(
        if(
            status = 'lapsed',
            'Order {} of {}, for {:,.12g} units, never showed in the purchases file. It was due on {}, and no longer '
            || 'counts as on order. If it is still coming, enter it in the ERP before you order again.',
            'Order {} of {}, for {:,.12g} units, has not shown in the purchases file within two weeks. It counts as on '
            || 'order until {}. Check that the supplier has it, and enter it in the ERP.'
        ),
        order_id, order_date, quantity, due_date
    ) as message
from unseen
semi join clean.items using (item, site)
where (status = 'on_order' and order_date + 14 <= $as_of)
    or (status = 'lapsed' and decision = newest and due_date + 90 >= $as_of)
