-- One row a correction of a document, and each day and kind that the document was booked on.
-- Of a document with both, demand is corrected and losses stay. The quantity is shared as the issues were.
with matched as (
    select
        id, item, site, postings.posted_at, kind, date, coalesce(service, false) as is_service, postings.quantity,
        corrections.quantity as stated, if(postings.file in (from staging.summed_files), postings.file, '') as summed_file,
        count(*) as copies
    from staging.corrections
    join staging.postings using (item, site, document)
    where fault is null and kind not in ('receipt', 'write_off')
        and date_trunc($period, date) = coalesce(period_start, date_trunc($period, date))
        and postings.posted_at = coalesce(corrections.posted_at, postings.posted_at)
    group by id, item, site, postings.posted_at, kind, date, service, postings.quantity, stated, postings.file
    qualify kind = 'demand' or not bool_or(kind = 'demand') over (partition by id)
),

-- A row that several exports hold counts once.
once as (
    select * exclude (copies), max(copies) as copies from matched group by all
),

days as (
    select
        id, item, site, kind, date, is_service, stated,
        sum(quantity * copies) as booked, sum(if(quantity > 0, copies, 0)) as issues,
        sum(greatest(quantity, 0) * copies) as issued
    from once
    group by all
),

weighed as (
    select *, case when max(issued) over whole > 0 then issued when min(booked) over whole < 0 then -booked else 1 end as weight
    from days
    window whole as (partition by id)
)

select
    id, item, site, kind, date, is_service, booked, issues,
    stated::double * weight / sum(weight) over (partition by id) as quantity
from weighed
