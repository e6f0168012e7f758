-- One row a scored period, with its totals at unit_cost.
select
    period_start, sum(kept.used * unit_cost) as used, sum(mean * unit_cost) as forecast, sum(kept.naive * unit_cost) as naive
from history.forecast_rows as kept
join scored_parts using (part)
where period = $period and period_start >= $since and period_start < $until and kept.used is not null
group by period_start
order by period_start
