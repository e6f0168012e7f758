-- One row an end of the ledgers with a few rows beyond it, in a period or two in which all other items are silent.
-- They don't show that the export reaches so far, so they must not give every other item a run of zeros.
with dated as not materialized (
    select *, date_trunc($period, date)::date as period_start
    from (select item, site, date, file, line from typed.demand union all
        select item, site, date, file, line from typed.movements)
    where date < $as_of
),

periods as (
    select
        period_start, count(distinct (item, site)) as items, count(*) as postings,
        min(date) as first_day, max(date) as last_day
    from dated
    group by period_start
),

-- A catalogue that often falls silent may well do so at its ends.
body as (
    select
        min(first_day) as first_day, max(last_day) as last_day,
        arg_min(items, period_start) as first_items, arg_max(items, period_start) as last_items,
        median(postings) as usual_postings
    from (from periods qualify items > greatest(1, max(items) over () / 50))
    having count(*) >= greatest(3, 0.9 * (date_diff($period, min(period_start), max(period_start)) + 1))
),

beyond as (
    select
        periods.first_day > body.last_day as is_late,
        if(is_late, body.last_day, body.first_day) as day,
        if(is_late, last_items, first_items) as items_at_end,
        abs(date_diff($period, date_trunc($period, day), period_start)) as distance,
        periods.postings, usual_postings, period_start
    from periods
    join body on periods.first_day > body.last_day or periods.last_day < body.first_day
),

examples as (
    select period_start, min({'file': file, 'line': line, 'item': item}) as example
    from dated
    join (select period_start from beyond) using (period_start)
    group by period_start
)

select
    is_late, day, sum(postings) as postings, min(example).item as example, min(example).file as file,
    min(example).line as line
from beyond
join examples using (period_start)
group by is_late, day, items_at_end, usual_postings
having count(*) <= 2
    and (items_at_end >= 10 or (max(distance) > count(*) and usual_postings >= 10))
    and (max(distance) > 1 or min(period_start) < date_trunc($period, $as_of))
