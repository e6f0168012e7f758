-- Grain: one row an order of some value that rests on a history with demand in only one or two periods.
-- A network's purchase rests on all of its sites, and a transfer spends nothing.
-- A launch rests on its like_item while that has a fifth of the weight, and of the units.
with sites as (
    select
        item, site, coalesce(network.top_site, site) as buyer, demand_periods,
        like_share > 0.2 and (1 - like_share) * coalesce(fits.mean, 0) < 0.8 * models.level * items.step as is_borrowed
    from plan.forecast_models as models
    join plan.fits as fits using (item, site)
    join clean.items as items using (item, site)
    left join plan.network as network using (item, site)
),

ordered as (
    select item, site, is_last_buy, order_quantity * items.unit_cost as value, items.file, items.line
    from plan.policies as policies
    join clean.items as items using (item, site)
    left join plan.network as network using (item, site)
    where order_quantity > 0 and items.supplied_by is null and coalesce(rule, '') not in ('override', 'min_stock')
        -- What is already owed rests on no forecast.
        and (order_quantity + least(coalesce(echelon_position, policies.position), 0)) * items.unit_cost
            >= $review_order_value
),

thin as (
    select sites.item, buyer as site
    from sites
    join ordered on ordered.item = sites.item and ordered.site = sites.buyer
    group by sites.item, buyer
    having max(demand_periods) between 1 and 2 and not bool_or(coalesce(is_borrowed, false) and not is_last_buy)
),

members as (
    select sites.item, sites.site, buyer from sites semi join thin on thin.item = sites.item and thin.site = sites.buyer
),

-- History must be what most of the forecast comes from.
forecast as (
    select item, buyer
    from plan.forecasts
    join members using (item, site)
    where source <> 'downstream'
    group by item, buyer
    having sum(if(source like '%history', mean - firm, 0)::decimal(38, 6)) > sum(mean::decimal(38, 6)) / 2
),

used as (
    select item, buyer, period_start, sum(quantity::decimal(38, 6))::double as quantity
    from clean.usage
    join members using (item, site)
    semi join forecast using (item, buyer)
    where quantity > 0 and not missing
    group by item, buyer, period_start
),

evidence as (
    select
        item, buyer as site, count(*) as periods,
        string_agg(format('{:,.12g} from {}', round(quantity, 2), period_start), ' and ' order by period_start) as seen
    from used
    group by item, buyer
)

select
    item, site, file, line, 'warning' as severity, 'thin_evidence' as code,
    format(
        'The order, worth {:,.0f}, rests on the demand of only {} {}{}: {}. '
        || 'Give the item an annual_demand, a forecast or a like_item if you know more, or correct a one-off.',
        value, if(periods = 1, 'one', 'two'), $period, if(periods = 1, '', 's'), seen
    ) as message,
    false as unplanned
from evidence
join ordered using (item, site)
where periods <= 2
order by item, site
