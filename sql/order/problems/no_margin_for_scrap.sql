-- Grain: one row a counted part whose last buy rests on a bill's scrap_rate, and has too little over for bad luck in it.
-- Were each unit scrapped by chance, the variance of the total would be its mean times the rate.
with rates as (
    select
        needs.item, needs.site, max(bom.scrap_rate::double) as rate,
        arg_max(file, (bom.scrap_rate, file, line)) as file, arg_max(line, (bom.scrap_rate, file, line)) as line,
        sqrt(sum((needs.quantity * bom.scrap_rate)::decimal(38, 6))::double) as scrap_sd
    from clean.schedule as needs
    join typed.bom as bom using (file, line)
    where bom.scrap_rate > 0 and needs.parent is not null and needs.quantity > 0
    group by needs.item, needs.site
),

buys as (
    select
        item, site, rates.file, rates.line, rate, scrap_sd, demand_sd, policies.order_quantity,
        floor(1.645 * sqrt(scrap_sd ** 2 + demand_sd ** 2) - expected_leftover) as lacking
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
