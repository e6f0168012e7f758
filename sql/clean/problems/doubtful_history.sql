-- One row an item and cause, where its history had to be read one way of two.
with found as (
    select item, site, file, line, 'stockout_ended' as code, issued_since as units, format(
        'The stock-out from {} has no end, but the item was issued again on {}. It is taken to have ended then, and what was used since counts as demand',
        starts, ends
    ) as assumed, 'Give the stock-out its last day.' as remedy
    from staging.spells
    where issued_since > 0
    union all
    select item, if((select is_pooled from catalogue.pooling), '', site), file, line, 'own_sign', quantity, format(
        'The item''s issues are written {} a minus, unlike most in the file. They are taken as issues, not returns',
        if(own_sign = -1, 'with', 'without')
    ), 'If they are returns, give them the movement type of one.'
    from staging.own_signs
    union all
    select item, site, file, line, 'untagged_history', quantity,
        'The file names streams, but none for this item, so all of its history is taken to go on beside its schedule',
        'If some of that was for production, give those rows a stream.'
    from staging.untagged
    semi join (from clean.items where schedule_mode = 'add' and schedule_until is not null) using (item, site)
)

select
    item, site, found.file, found.line, 'warning' as severity, code, false as unplanned,
    format('{}: {:,.12g} units, worth {:,.0f}. {}', assumed, units::double, units::double * unit_cost, remedy) as message
from found
join clean.items using (item, site)
