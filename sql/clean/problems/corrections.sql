-- One row a correction that is not used, or whose document may be several.
with spread as (
    select id, count(distinct date_trunc($period, date)) as periods, min(date) as first_day, max(date) as last_day
    from staging.corrected_documents
    where issues > 0
    group by id
    having periods > 1
),

found as (
    select item, site, file, line, 'correction_not_used' as code, fault || ' Until then it is not used.' as message
    from staging.corrections
    where fault is not null
    union all
    select item, site, file, line, 'correction_matches_several', format(
        'The document {} was booked in {} {}s, from {} to {}, and together they count as {:,.12g}. Write a row with a date for each {} that you mean.',
        document, periods, $period, first_day, last_day, quantity::double, $period
    )
    from staging.corrections
    join spread using (id)
)

select item, site, file, line, 'warning' as severity, code, message, false as unplanned
from found
