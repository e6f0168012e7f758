-- One row for each of the $most dearest items whose recent use keeps to one side of the forecast: a tracking signal.
-- One large order is no drift, and nor is a gap that is small, or within the forecast's own spread.
with gaps as (
    select *, recent_used - recent_forecast as gap, if(gap > 0, recent_above, recent_below) as same_side from scored_parts
)

select
    item, site, recent_periods as periods, same_side, recent_used as used, recent_forecast as forecast,
    abs(gap) * unit_cost as value, count(*) over () as parts
from gaps
where recent_periods >= $fewest and same_side >= 0.75 * recent_periods
    and abs(gap) >= greatest(3 * sqrt(recent_variance), 0.2 * recent_forecast, 3 * step)
order by round(value, 4) desc, item, site
limit $most
