-- One row: the last $months months of periods that can be scored, all of the length that the latest has.
with periods as (
    select period::varchar as period, period_start, (period_start + ('1 ' || period)::interval)::date as period_end, is_scored
    from (select period, period_start, count(used) > 0 as is_scored from history.forecast_rows group by all)
),

scored as (
    from periods where is_scored and period_end <= $as_of
),

latest as (
    select arg_max(period, (period_end, period = $period)) as period, max(period_end) as until from scored
)

select
    latest.period, until,
    min(period_start) filter (is_counted) as since,
    count(*) filter (is_counted) as periods,
    count(*) filter (scored.period <> latest.period) as other_periods,
    (select min(period_end) from periods where period = $period and period_start >= date_trunc($period, $as_of)) as first_due,
    (select count(*) from periods where period = $period and period_end <= $as_of and not is_scored) as waiting
from latest
left join scored on true,
    lateral (select scored.period = latest.period and period_end > until - to_months($months::integer) as is_counted)
group by latest.period, until
