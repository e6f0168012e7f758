-- One row for each of the periods that outline $programme: its first, today's, its last, and the extremes to come.
with path as (
    select period_start, factor, period_start >= date_trunc($period, $as_of) as is_ahead
    from clean.programme
    where programme = $programme
)

select period_start, factor
from path
qualify period_start in (
    min(period_start) over (),
    min(period_start) filter (is_ahead) over (),
    arg_min(period_start, (factor, period_start)) filter (is_ahead) over (),
    arg_min(period_start, (-factor, period_start)) filter (is_ahead) over (),
    max(period_start) over ()
)
order by period_start
