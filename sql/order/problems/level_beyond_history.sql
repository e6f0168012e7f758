-- Grain: one row an item that is ordered on its history, to a reorder point of over twice all that it has ever used.
with ordered as (
    select item, site, policies.reorder_point
    from plan.policies as policies
    semi join (from plan.forecasts where source = 'history') using (item, site)
    anti join (from plan.forecast_models where like_share > 0.05) using (item, site)
    where policies.order_quantity > 0 and policies.rule is distinct from 'override' and not policies.is_last_buy
),

used as (
    select item, site, sum(quantity::decimal(38, 6))::double as total
    from clean.usage
    semi join ordered using (item, site)
    group by item, site
)

select
    item, site, items.file, items.line, 'warning' as severity, 'level_beyond_history' as code,
    format(
        'The reorder point, {:,.12g}, is over twice the {:,.12g} units used in all of its history. '
        || 'Check the forecast and the lead time, or give the item a forecast of your own.',
        ordered.reorder_point, round(used.total, 2)
    ) as message,
    false as unplanned
from ordered
inner join used using (item, site)
inner join clean.items as items using (item, site)
where ordered.reorder_point > greatest(2 * used.total, 10 * items.step, items.min_stock)
order by item, site
