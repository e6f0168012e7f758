-- One row an item and period of history.forecast_rows: this run's forecasts, and those of `earlier_forecasts` that stand.
-- The three years are counted back from the end of the files, so that a wrong as_of loses nothing.
with span as (
    select min(first_period) as first_period, min(last_period) as last_period, coalesce(min(last_period), $as_of) as anchor
    from clean.history
),

-- A period that has been scored is settled. Before that, a later plan replaces an earlier one.
settled as (
    select period_start
    from earlier_forecasts
    where period = $period and period_start >= $as_of
    group by period_start
    having count(used) > 0 or max(made_on) > $as_of
),

made as (
    select
        part, cast_to_type($period, (select period from history.forecast_rows)) as period, period_start, $as_of as made_on,
        cast_to_type(source, (select source from history.forecast_rows)) as source, quantile_90,
        round(columns(['mean', 'sd', 'statistical']), 4), round(coalesce(naive, 0), 4) as naive
    from staging.next_periods
    join history.forecast_parts using (item, site)
    anti join settled using (period_start)
    left join staging.last_year using (item, site)
    where period_start <= (select anchor + interval 1 year from span)
),

standing as not materialized (
    from earlier_forecasts
    where period_start > (select (anchor - interval 3 year)::date from span)
),

-- Only these are set against the files again: recent periods, for late bookings, and what a planner has amended.
amended as (
    select coalesce(replaced_by, item) as item, site, period_start
    from (select item, site, period_start from clean.corrections union from earlier_corrections)
    left join clean.items using (item, site)
    union
    select item, site, period_start from clean.usage where missing
),

successors as (
    select distinct replaced_by as item, site from clean.items where replaced_by is not null
),

older as (
    select standing.* replace (
        if(fresh.part is null or period <> $period, used, fresh.quantity) as used
    )
    from standing
    left join (
        select part, period_start, if(missing, null, coalesce(demand + net_losses, 0)) as quantity
        from amended
        join history.forecast_parts using (item, site)
        semi join clean.items using (item, site)
        join span on period_start between first_period and last_period
        left join clean.usage using (item, site, period_start)
    ) as fresh using (part, period_start)
    where period_start < $recent
),

-- A successor's history has gained that of its predecessors, which its forecast may not have known of.
recent as (
    select standing.* replace (
        if(
            period = $period and period_start between first_period and last_period
                and items.item is not null and items.replaced_by is null
                and (used is null or successors.item is null or amended.item is not null),
            if(missing, null, coalesce(usage.demand + net_losses, 0)), used
        ) as used
    )
    from standing
    cross join span
    join history.forecast_parts using (part)
    left join (select item, site, replaced_by from clean.items) as items using (item, site)
    left join successors using (item, site)
    left join amended using (item, site, period_start)
    left join (from clean.usage where period_start >= $recent) as usage using (item, site, period_start)
    where period_start >= $recent and not (period = $period and period_start in (select period_start from made))
)

from older
union all by name
(from recent order by period, period_start, part)
union all by name
(from made order by period_start, part)
