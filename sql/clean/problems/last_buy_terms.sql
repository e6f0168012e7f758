-- Doubts about price breaks, and about the terms of a last buy: one row an item and doubt.
with ending as (
    from clean.items where end_date is not null and supplied_by is null and replaced_by is null
),

ladders as (
    select
        breaks.*, items.unit_cost as list_price,
        lag(breaks.unit_cost, 1, items.unit_cost) over (partition by item, site order by min_quantity) as price_before
    from clean.price_breaks as breaks
    join clean.items using (item, site)
),

found as (
    select item, site, file, line, 'capital_counted_twice' as code, format(
        'The item has a discount_rate, and the default holding_rate of {} already holds the cost of capital, so its last buy pays for capital twice. Give it a holding_rate for storage and decay alone, such as 0.03.',
        holding_rate
    ) as message
    from ending
    anti join (from staging.current_items where holding_rate is not null) using (item, site)
    anti join (from staging.decisions where in_force and field = 'holding_rate') using (item, site)
    where discount_rate > 0 and holding_cost is null and holding_rate = $holding_rate
    union all
    select item, site, file, line, 'half_a_redesign',
        'A redesign needs both redesign_cost and redesign_months, so none is weighed. Give the other one.'
    from ending
    where (redesign_cost is null) <> (redesign_months is null)
    union all
    select item, site, file, line, 'last_buy_terms_below',
        'A network has one last buy, on the terms of its top site, so this site''s repair, broker or redesign is not weighed. Give those columns at the site that buys.'
    from clean.items as below
    where supplied_by is not null and exists (
        from ending as top
        where top.item = below.item and (
            (below.return_rate > 0 and top.return_rate is null)
            or (below.broker_price is not null and top.broker_price is null)
            or (below.redesign_cost is not null and top.redesign_cost is null)
        )
    )
    union all
    select item, site, file, line, 'decline_only_above', format(
        'Its source {} has a decline_rate and this site has none, so the last buy takes its demand to go on. Give it the same rate, or 0 if its demand will hold.',
        supplied_by
    )
    from clean.items as below
    where decline_rate is null and programme is null and exists (
        from clean.items as above
        where above.item = below.item and above.site = below.supplied_by
            and above.decline_rate > 0 and above.end_date is not null
    )
    union all
    select item, site, file, line, 'doubtful_price_break', format(
        'From {:g} units the price is {:g}, against {:g} for fewer. Check the row''s price, unit and currency.',
        min_quantity, unit_cost, price_before
    )
    from ladders
    where unit_cost > price_before * (1 + 1e-6) or unit_cost < price_before / 5
    qualify row_number() over (partition by item, site order by min_quantity) = 1
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
