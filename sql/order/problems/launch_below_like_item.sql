-- Grain: one row a launch that is ordered on its like_item, although it has used under a third of its forecast.
-- It may have flopped, started slowly or slipped, and only the planner knows which.
with launches as (
    select
        item, site, items.file, items.line, items.step, models.like_item, fits.periods, fits.mean,
        models.level * items.step as forecast, forecast * coalesce(list_min(models.season), 1) as in_low_season
    from plan.forecast_models as models
    join plan.fits as fits using (item, site)
    join clean.items as items using (item, site)
    join plan.policies as policies using (item, site)
    where models.like_share > 0 and (items.start_date is not null or fits.new_part)
        and policies.order_quantity > 0 and policies.rule is distinct from 'override'
)

select
    item, site, file, line, 'warning' as severity, 'launch_below_like_item' as code,
    format(
        'The item has used {:,.12g} a {} in its first {}, but its like_item {} holds the forecast at {:,.12g}. '
        || 'If the launch has slipped, move start_date. If it sells less than hoped, lower like_factor.',
        round(mean, 2), $period, periods, like_item, round(forecast, 1)
    ) as message,
    false as unplanned
from launches
semi join (from plan.forecasts where source::varchar like '%history') using (item, site)
where periods >= 2 and 3 * mean < in_low_season and periods * in_low_season >= 10 * step
order by item, site
