-- One row a planned item with scored periods, and its sums in units. A period with neither forecast nor use says nothing.
with sums as (
    select
        part,
        count(*) filter (mean > 0 or used > 0) as periods,
        count(*) filter ((mean > 0 or used > 0) and used <= quantile_90 + 1e-6) as covered,
        sum(used) as used, sum(mean) as forecast, sum(abs(mean - used)) as miss,
        sum(naive) as naive, sum(abs(naive - used)) as naive_miss,
        count(statistical) as own_periods,
        sum(used) filter (statistical is not null) as own_used,
        sum(mean) filter (statistical is not null) as own_forecast,
        sum(abs(mean - used)) filter (statistical is not null) as own_miss,
        sum(statistical) as statistical, sum(abs(statistical - used)) as statistical_miss,
        count(*) filter (is_recent) as recent_periods,
        count(*) filter (is_recent and used > mean) as recent_above,
        count(*) filter (is_recent and used < mean) as recent_below,
        sum(used) filter (is_recent) as recent_used, sum(mean) filter (is_recent) as recent_forecast,
        sum(sd * sd) filter (is_recent) as recent_variance
    from (select *, period_start >= $recent as is_recent from history.forecast_rows) as kept
    where period = $period and period_start >= $since and period_start < $until and kept.used is not null
    group by part
)

select sums.*, item, site, items.family, items.unit_cost, items.step, policies.abc, policies.xyz
from sums
join history.forecast_parts using (part)
join clean.items as items using (item, site)
left join plan.policies as policies using (item, site)
where periods > 0 or naive > 0
