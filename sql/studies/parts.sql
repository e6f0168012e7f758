-- One row a sampled part, in its steps. The same parts are drawn whatever the order of the rows.
with usable as (
    select
        items.item,
        items.site,
        fits.mean::double / items.step as mean,
        fits.sd::double / items.step as sd,
        fits.loss_rate,
        fits.mean::double / items.step / nullif(models.requisitions, 0) as requisition_size,
        items.lead_time_days,
        items.lead_time_sd_days,
        items.unit_cost::double * items.step as unit_cost,
        items.order_cost,
        coalesce(items.holding_cost * $reviews_a_year, items.holding_rate * items.unit_cost::double)
        * items.step as holding_cost,
        items.shortage_cost::double * items.step as shortage_cost,
        items.salvage_rate,
        policies.service_level
    from clean.items as items
    inner join plan.fits as fits using (item, site)
    inner join plan.forecast_models as models using (item, site)
    inner join plan.policies as policies using (item, site)
    where fits.demand_periods >= 2 and fits.sd > 0 and fits.loss_rate < 1 and items.unit_cost > 0
)

select
    item,
    site,
    mean,
    sd,
    loss_rate,
    greatest(requisition_size, 1) as requisition_size,
    lead_time_days,
    lead_time_sd_days,
    unit_cost,
    order_cost,
    holding_cost,
    shortage_cost,
    salvage_rate,
    service_level,
    count(*) over () as usable_parts
from usable
where holding_cost > 0
order by md5(concat($seed::varchar, '/', item, '/', site)), item, site
limit $most
