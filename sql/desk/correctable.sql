-- One row: whether the $document or the period of $day can be corrected, and any other file's row that does so.
with ledgers as (
    select item, site, date, document from typed.demand
    union all select item, site, date, document from typed.losses
    union all select item, site, date, document from typed.movements
),

asked as (
    select $document::varchar as document, date_trunc($period, $day::date) as period_start
)

select
    exists (
        from ledgers
        where item = $item and $site in (site, '') and ledgers.document = asked.document
            and coalesce(date_trunc($period, date) = asked.period_start, true)
    ) as is_booked,
    exists (from clean.history where asked.period_start between first_period and last_period) as is_in_history,
    (
        select min({'file': file, 'line': line})
        from clean.corrections as made
        where item = $item and site = $site and file <> $own_file and made.document is not distinct from asked.document
            and coalesce(made.period_start = asked.period_start, true)
    ) as rival
from asked
