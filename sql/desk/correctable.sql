-- One row: whether the period of $day can be corrected, and any other file's row that does so.
select
    exists (from clean.history where asked.period_start between first_period and last_period) as is_in_history,
    (
        select min({'file': file, 'line': line})
        from clean.corrections as made
        where item = $item and site = $site and file <> $own_file and document is null and made.period_start = asked.period_start
    ) as rival
from (select date_trunc($period, $day::date) as period_start) as asked
