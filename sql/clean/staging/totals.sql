-- One row a posting that is an item's total for a month, where other rows give that month day by day.
with dated as not materialized (
    select
        *, date_trunc('month', date)::date as month, date in (month, last_day(date)) as is_at_month_end
    from staging.postings
    where kind <> 'receipt' and file not in (from staging.summed_files)
),

-- Few items can have any: it takes two files, or the three busy months of `subtotalled`.
suspects as (
    select item, posted_at, kind
    from dated
    group by item, posted_at, kind
    having min(file) < max(file) or (
        count(*) >= 12 and min(day(date)) < max(day(date)) and count_if(is_at_month_end and movement_type is null) >= 3
    )
),

posted as (
    from dated semi join suspects using (item, posted_at, kind)
),

months as (
    select
        item, posted_at, kind, file, month, sum(quantity) as quantity, count(*) as postings,
        min(date) as first_day, max(date) as last_day, bool_and(is_at_month_end) as is_at_month_end,
        bool_and(movement_type is null) as is_plain
    from posted
    group by item, posted_at, kind, file, month
),

contested as (
    select
        months.*, coalesce(is_on_one_day, false) as is_on_one_day,
        is_plain and first_day = last_day and (
            coalesce(holds_totals, false)
            or (count(*) over in_file >= 3 and bool_and(is_at_month_end and first_day = last_day) over in_file)
        ) as looks_total
    from months
    left join catalogue.ledger_files using (file)
    window in_file as (partition by item, posted_at, kind, file)
    qualify count(*) over (partition by item, posted_at, kind, month) > 1
),

-- A file of one day could be that day's export. It is a total only if it is the sum.
in_other_files as (
    select item, posted_at, kind, total.file, month
    from contested as total
    join contested as daily using (item, posted_at, kind, month)
    where total.file <> daily.file and not daily.looks_total
        and (daily.first_day <> total.first_day or daily.last_day <> total.last_day)
        and (total.looks_total or (total.is_on_one_day and daily.postings >= 3 and daily.quantity = total.quantity))
),

halves as (
    select item, posted_at, kind, file, month, postings, min(line) as line
    from posted
    join months using (item, posted_at, kind, file, month)
    where posted.is_at_month_end and is_plain and first_day < last_day
        and posted.quantity > 0 and 2 * posted.quantity = months.quantity
    group by item, posted_at, kind, file, month, postings
),

-- Within one file, a row may be the sum of the month's others by chance, but not in most of the busy months.
subtotalled as (
    select item, posted_at, kind, file
    from months
    left join halves using (item, posted_at, kind, file, month, postings)
    where postings >= 4
    group by item, posted_at, kind, file
    having count(line) >= greatest(3, count(*) / 2)
)

select item, site, kind, file, line, date
from posted
semi join in_other_files using (item, posted_at, kind, file, month)
union
select item, site, kind, file, line, date
from halves
semi join subtotalled using (item, posted_at, kind, file)
join posted using (item, posted_at, kind, file, month, line)
