-- The demand that fits see is the demand of history's periods, with a replaced part's under its heirs, or as corrected.
with balance as (
    select coalesce(heir, item) as item, site, quantity * coalesce(factor, 1) as units_in, 0 as units_out
    from clean.demand
    join clean.history on period_start between first_period and last_period
    left join staging.heirs using (item, site)
    anti join staging.corrected_use as corrected
        on corrected.item = coalesce(heir, demand.item) and corrected.site = demand.site
        and corrected.period_start = demand.period_start
    union all
    select item, site, demand, 0
    from staging.corrected_use
    join clean.history on period_start between first_period and last_period
    union all
    select item, site, 0, demand from clean.usage
)

from (select item, site, sum(units_in) as units_in, sum(units_out) as units_out from balance group by item, site)
semi join staging.usage_terms using (item, site)
where abs(units_in - units_out) > 1e-9 * (1 + units_in)
