-- One row a programme in use and period. The first factor also holds before its date.
with spells as (
    select
        programme, factor,
        case when row_number() over changes > 1 then date end as starts,
        lead(date) over changes as ends,
        max(date) over (partition by programme) as last_change
    from staging.factors
    semi join clean.items using (programme)
    where date <= $horizon
    window changes as (partition by programme order by date)
),

calendar as (
    select
        programme,
        unnest(generate_series(
            coalesce((select first_period from clean.history), date_trunc($period, $as_of)),
            -- The last period is the first that has the last factor throughout.
            greatest(date_trunc($period, last_change - 1) + $period_length::interval, date_trunc($period, $as_of)),
            $period_length::interval
        ))::date as period_start
    from spells
    where ends is null
),

weighted as (
    select
        programme, period_start, factor,
        (period_start + $period_length::interval)::date as period_end,
        (least(ends, period_end) - greatest(starts, period_start)) / (period_end - period_start) as share
    from calendar
    join spells using (programme)
)

select programme, period_start, list_sum(list_sort(list(factor * share))) as factor
from weighted
where share > 0
group by programme, period_start
order by programme, period_start
