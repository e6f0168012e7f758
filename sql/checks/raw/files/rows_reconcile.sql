-- Each file's rows are all in raw, and each is either in typed or an error in audit.problems.
with raw_rows as (
    select 'items' as kind, file from raw.items
    union all select 'demand', file from raw.demand
    union all select 'losses', file from raw.losses
    union all select 'movements', file from raw.movements
    union all select 'schedule', file from raw.schedule
    union all select 'forecast', file from raw.forecast
    union all select 'stock', file from raw.stock
    union all select 'purchases', file from raw.purchases
    union all select 'bom', file from raw.bom
    union all select 'overrides', file from raw.overrides
    union all select 'programme', file from raw.programme
    union all select 'stockouts', file from raw.stockouts
),

typed_rows as (
    select 'items' as kind, file from typed.items
    union all select 'demand', file from typed.demand
    union all select 'losses', file from typed.losses
    union all select 'movements', file from typed.movements
    union all select 'schedule', file from typed.schedule
    union all select 'forecast', file from typed.forecast
    union all select 'stock', file from typed.stock
    union all select 'purchases', file from typed.purchases
    union all select 'bom', file from typed.bom
    union all select 'overrides', file from typed.overrides
    union all select 'programme', file from typed.programme
    union all select 'stockouts', file from typed.stockouts
),

counted as (
    select file, kind, rows_in, rows_used, rows_set_aside, 0 as in_raw, 0 as in_typed from raw.files
    union all
    select file, kind, 0, 0, 0, count(*), 0 from raw_rows group by file, kind
    union all
    select file, kind, 0, 0, 0, 0, count(*) from typed_rows group by file, kind
),

totals as (
    select
        file, kind, sum(rows_in) as rows_in, sum(rows_used) as rows_used, sum(rows_set_aside) as rows_set_aside,
        sum(in_raw) as in_raw, sum(in_typed) as in_typed
    from counted
    group by file, kind
),

errors as (
    select file, count(*) as errors from audit.problems where code = 'bad_row' group by file
)

select file, kind, rows_in, in_raw, rows_used, in_typed, rows_set_aside, coalesce(errors, 0) as errors
from totals
left join errors using (file)
qualify rows_in <> in_raw
    or rows_used <> in_typed
    or rows_in <> rows_used + rows_set_aside
    or sum(rows_set_aside) over (partition by file) <> coalesce(errors, 0)
