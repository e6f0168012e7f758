-- One row a supplier and unbroken spell of closed days, so that the day after each is an open one.
with marked as (
    select
        supplier, closed_from, closed_to, file, line,
        coalesce(closed_from > 1 + max(closed_to) over earlier, true) as is_new
    from staging.current_suppliers
    where closed_from is not null
    window earlier as (
        partition by supplier order by closed_from, file, line rows between unbounded preceding and 1 preceding
    )
),

numbered as (
    select *, sum(is_new::integer) over (partition by supplier order by closed_from) as spell from marked
)

select
    supplier, min(closed_from) as closed_from, max(closed_to) as closed_to,
    min(file) filter (is_new) as file, min(line) filter (is_new) as line
from numbered
group by supplier, spell
order by supplier, closed_from
