-- Grain: one row an item whose like_item is not used, or may count its demand twice.
with borrowers as (
    select likenesses.*, models.like_item is not null as borrows, models.like_share, items.annual_demand
    from staging.likenesses
    join plan.forecast_models as models using (item, site)
    join clean.items using (item, site)
),

found as (
    select item, site, file, line, 'like_item_not_used' as code, case
        when fault is not null then fault || ' Until then nothing is borrowed.'
        when annual_demand is not null
            then 'The item has both annual_demand and a like_item, and annual_demand is used. Remove one of them.'
        else format(
            'Its like_item {} has neither usage of its own nor annual_demand, so nothing is borrowed. Name another part, or give this one a forecast.',
            named
        )
    end as message
    from borrowers
    where fault is not null or if(borrows, annual_demand is not null, not supplies_others)
    union all
    select borrowers.item, borrowers.site, file, line, 'like_item_in_bill', format(
        '{:.0f}% of the use of its like_item {} is for assemblies, and what is borrowed comes on top of what this part''s own parents need. Lower like_factor, or put the like_item on the parent.',
        100 * explained / used, named
    )
    from borrowers
    semi join staging.links using (item, site)
    join clean.own_use on (own_use.item, own_use.site) = (lender, lender_site)
    where annual_demand is null and like_share > 0.2 and explained > used / 5 and factor > 1.2 * (1 - explained / used)
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
