-- One row a warning and standing acknowledgement of the same kind, item and file. Exports may have a date in their name.
with standing as (
    select number, code, item, site, message, as_of, details ->> 'file' as file,
        (details ->> 'is_estimate')::boolean as is_estimate
    from query_table($log)
    where action = 'acknowledge' and number not in (select refers_to from query_table($log) where action = 'reopen')
)

select warning_id, number, standing.message, warnings.message, as_of, is_estimate
from query_table($warnings) as warnings
join standing
    on standing.code = warnings.code
    and standing.item is not distinct from warnings.item
    and standing.site is not distinct from warnings.site
    and regexp_replace(standing.file, '\d', '', 'g') is not distinct from regexp_replace(warnings.file, '\d', '', 'g')
order by number
