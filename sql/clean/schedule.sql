-- One row a planned item's requirement that is still due. A span moved off its period is due on its first day.
with exploded as (
    select
        *,
        date_trunc($period, starts)::date as period_start,
        starts = greatest(period_start, $as_of) and ends = period_start + $period_length::interval and ends > starts + 1
            as whole_period
    from staging.exploded
    where firm
),

required as (
    select item, site, date, quantity::double as quantity, whole_period, null as parent, file, line
    from staging.requirements
    where firm and due
    union all
    select
        item, site, if(whole_period, period_start, starts),
        round(if(whole_period, quantity * (ends - period_start) / (ends - starts), quantity), 9), whole_period, parent,
        file, line
    from exploded
)

select item, site, date, quantity, whole_period, parent, file, line
from required
semi join clean.items using (item, site)
where quantity > 0
order by item, site, date
