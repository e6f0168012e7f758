-- Grain: one row a counted part whose last buy rests on a bill's scrap_rate, and has too little over for bad luck in it.
-- Were each unit scrapped by chance, the variance of the total would be its mean times the rate.
with rates as (
    select links.item, links.site, max(bom.scrap_rate::double) as rate, min(links.file) as file, min(links.line) as line
    from staging.links as links
    join typed.bom as bom using (file, line)
    where bom.scrap_rate > 0
    group by links.item, links.site
),

buys as (
    select
        item, site, rates.file, rates.line, rate, demand_sd, policies.order_quantity,
        sqrt(firm_demand * rate) as scrap_sd,
        floor(1.645 * scrap_sd - expected_leftover) as lacking
    from rates
    join plan.policies as policies using (item, site)
    join plan.end_of_run using (item, site)
    join clean.items as items using (item, site)
    where is_last_buy and policies.order_quantity > 0 and items.step = 1 and policies.rule is distinct from 'override'
)

select
    item, site, file, line, 'warning' as severity, 'no_margin_for_scrap' as code,
    format(
        'The last buy of {:,.12g} takes the scrap_rate of {:.12g}% to be exact. If units are scrapped by chance, '
        || 'it takes about {:,.0f} more to be 95% sure. Order those too, or give the real losses in place of the rate.',
        order_quantity, round(100 * rate, 4), lacking
    ) as message,
    false as unplanned
from buys
where demand_sd < scrap_sd and lacking >= 1
order by item, site
