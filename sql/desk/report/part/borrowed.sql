-- Grain: one row a wanted part that still borrows from a like_item, with that part's usage times the factor.
select
    items.item, items.site, items.like_item, items.like_factor, models.like_site, like_share,
    list(period_start order by period_start) filter (period_start is not null) as periods,
    list(if(missing, null, round(quantity * items.like_factor, 3)) order by period_start) filter (period_start is not null) as used
from clean.items as items
semi join wanted using (item, site)
join plan.forecast_models as models using (item, site)
-- A successor's history is in units of its own, and is not drawn.
left join clean.usage on usage.item = items.like_item and usage.site = models.like_site
where like_share > 0 and items.annual_demand is null
group by all
order by all
