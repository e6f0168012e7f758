-- One row an item of $depth that borrows, with its lender's model and what else says how much the lender is used.
-- Of a part that has ended or stopped, `lived_*` describe the periods in which it was in use.
with terms as (
    select likenesses.item, likenesses.site, factor, is_dated, lenders.*
    from staging.likenesses
    join staging.lenders using (lender, lender_site)
    where fault is null and depth = $depth
),

lives as (
    select
        lender, lender_site, first_period,
        if(end_date <= $as_of, date_trunc($period, end_date), null) as ended_in
    from staging.lenders
    join plan.fits on (fits.item, fits.site) = (lender, lender_site)
    where end_date <= $as_of or fits.stopped
),

spans as (
    select
        lender, lender_site, lives.first_period,
        coalesce(max(period_start) filter (period_start < ended_in or ended_in is null), max(period_start)) as last_use
    from lives
    join clean.usage on (usage.item, usage.site) = (lender, lender_site)
    where quantity > 0 and not missing
    group by all
),

lived as (
    select
        lender, lender_site,
        date_diff($period, min(first_period), min(last_use)) + 1 - count(*) filter (missing) as lived_periods,
        list_sum(list(quantity order by period_start) filter (not missing)) / lived_periods as lived_mean,
        list_sum(list(quantity * quantity order by period_start) filter (not missing)) / lived_periods
            - lived_mean * lived_mean as lived_variance
    from spans
    join clean.usage on (usage.item, usage.site) = (lender, lender_site)
    where period_start between first_period and last_use
    group by lender, lender_site
)

select
    terms.*, lived.* exclude (lender, lender_site), models.* exclude (item, site)
from terms
join plan.forecast_models as models on (models.item, models.site) = (terms.lender, terms.lender_site)
left join lived using (lender, lender_site)
where models.history_periods > 0 or models.like_item is not null or terms.annual_demand > 0
