-- Grain: one row a large last buy that brings stock to over twice the use that is expected before the end.
with buys as (
    select
        item, site, items.file, items.line, policies.rule, demand_mean, demand_sd, expected_leftover, target_level,
        (demand_mean < 20)::integer as digits,
        policies.order_quantity as quantity, items.unit_cost,
        coalesce(network.echelon_position, policies.position) + policies.order_quantity as level
    from plan.policies as policies
    join plan.end_of_run using (item, site)
    join clean.items as items using (item, site)
    left join plan.network as network using (item, site)
    where is_last_buy and policies.order_quantity > items.step and items.supplied_by is null
)

select
    item, site, file, line, 'warning' as severity, 'last_buy_above_use' as code,
    format(
        'The last buy of {:,.12g} brings stock to {:,.12g}, over twice the expected use of {:,.12g} (sd {:,.12g}). '
        || 'About {:,.12g} units, worth {:,.0f}, will be left over. {}',
        quantity, round(level, 6), round(demand_mean, digits), round(demand_sd, digits), round(expected_leftover, digits),
        expected_leftover * unit_cost,
        if(
            level > 2 * target_level or target_level <= 2 * demand_mean,
            'Its lot or its min_stock takes it there: see whether less can be bought.',
            'If avoiding a shortage is not worth that, give the item a lower target, a shortage_cost or a forecast.'
        )
    ) as message,
    false as unplanned
from buys
where level > 2 * demand_mean and quantity * unit_cost >= $review_last_buy_value and rule is distinct from 'override'
order by item, site
