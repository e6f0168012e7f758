-- One row a placed line that the ERP's files should show by now, or that the plan may be about to order again.
with placed as (
    select *, max(decision) over (partition by item, site) as newest,
        format('Order {} of {}, for {:,.12g} units,', order_id, order_date, quantity) as subject
    from staging.placed
),

found as (
    select item, site, 'placed_order_not_in_erp' as code, format(
        '{} has not shown in the purchases file within two weeks. It counts as on order until {}. Check that the '
        || 'supplier has it, and enter it in the ERP.', subject, due_date
    ) as message
    from placed
    semi join clean.items using (item, site)
    where status = 'on_order' and order_date + 14 <= $as_of
    union all
    select item, site, 'placed_order_lapsed', format(
        '{} never showed in the purchases file. It was due on {}, and no longer counts as on order. If it is still '
        || 'coming, enter it in the ERP before you order again.', subject, due_date
    )
    from placed
    semi join clean.items using (item, site)
    where status = 'lapsed' and decision = newest and due_date + 90 >= $as_of
    union all
    select item, site, 'placed_order_short_in_erp', format(
        '{} was taken to be the {:,.12g} that the ERP showed next, and only those count. If they are another order, '
        || 'enter this one in the ERP before you order again.', subject, shown
    )
    from placed
    join clean.items as items using (item, site)
    where shown < quantity / 2 and items.on_order < quantity and decision = newest and due_date >= $as_of
    union all
    select item, null, 'placed_order_at_unknown_site', format(
        '{} was placed for {}, and the item is now listed only elsewhere. So it does not count as on order. '
        || 'Enter it in the ERP before you order again.', subject, if(site = '', 'no site', 'the site ' || site)
    )
    from placed
    semi join clean.items using (item)
    anti join staging.positions using (item, site)
    where status = 'on_order'
)

select *, 'warning' as severity, false as unplanned from found
