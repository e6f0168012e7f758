-- One row a site and ledger file that names it, with the days that the whole file spans before as_of.
-- A site's files form one ledger (''), but a steady file with items of its own is a ledger apart, under its name.
-- Losses are too rare to show where a file starts and ends, so they speak only where there is nothing else.
with dated as not materialized (
    select * replace (if((select is_pooled from catalogue.pooling), '', site) as site)
    from (
        select item, site, file, date, false as is_losses from typed.demand
        union all select item, site, file, date, false from typed.movements
        union all select item, site, file, date, true from typed.losses
    )
    where date < $as_of
        and date >= coalesce((select day from catalogue.strays where not is_late), date)
        and date <= coalesce((select day from catalogue.strays where is_late), date)
),

files as (
    select
        file, is_losses, min(date) as first_day, max(date) as last_day,
        count(distinct date_trunc($period, date)) >= greatest(
            6, 0.9 * (date_diff($period, date_trunc($period, min(date)), date_trunc($period, max(date))) + 1)
        ) as is_steady
    from (select distinct file, is_losses, date from dated)
    group by file, is_losses
    qualify is_losses = min(is_losses) over ()
),

listed as (
    select item, site, file
    from (select distinct item, site, file, is_losses from dated)
    semi join files using (file, is_losses)
),

sited as (
    select site, file, count(*) as items, max(in_files) = 1 as shares_no_item
    from listed
    join (select item, site, count(*) as in_files from listed group by item, site) using (item, site)
    group by site, file
),

-- A small file that follows another may be the same export, with other parts in use. One that runs beside it is not.
apart as (
    select distinct site, one.file
    from (from sited join files using (file) where is_steady and shares_no_item) as one
    join (from sited join files using (file)) as other using (site)
    where one.file <> other.file
        and (one.items >= 10 or least(one.last_day, other.last_day) - greatest(one.first_day, other.first_day) >= 59)
)

select site, file, first_day, last_day, if(apart.file is null, '', file) as ledger
from sited
join files using (file)
left join apart using (site, file)
