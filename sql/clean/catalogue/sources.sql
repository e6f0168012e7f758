-- One row a kind, site and snapshot file that counts there: the newest on or before as_of, and any without a date.
-- Open sales orders and a schedule don't replace each other.
with named as (
    {% for kind in kinds if not kind.is_ledger %}
    {{ "" if loop.first else "union all " }}select distinct '{{ kind.name }}' as kind, file,
        {{ "site" if kind.is_about_items else "'' as site" }},
        {{ "is_open_order is true" if kind.name == "schedule" else "false" }} as is_orders
    from typed.{{ kind.name }}
    {% endfor %}
),

files as (
    select
        kind, file, max(file_date) as file_date, sum(rows_used) = 0 as is_empty,
        regexp_replace(lower(file), '\d{4}.?\d\d.?\d\d|\d\d\D\d\d\D\d{4}|\.\w+$|[\W_]', '', 'g') as series
    from raw.files
    where kind in $snapshot_kinds
    group by kind, file
),

filled as (
    select kind, site, is_orders, file, files.file_date, files.series from named join files using (kind, file)
),

-- A dated file without rows says "nothing" for the sites of its namesakes, or else for those that no file names.
emptied as (
    select
        files.kind, coalesce(filled.site, other.site) as site, coalesce(filled.is_orders, false) as is_orders,
        files.file, files.file_date
    from files
    left join filled using (kind, series)
    left join named as other on filled.site is null and other.kind = 'items'
    where files.is_empty and files.file_date is not null
        and (filled.site is not null or (files.kind, other.site) not in (select (kind, site) from named))
),

exports as (
    select kind, series, is_orders, file, file_date, list(site) as sites
    from filled
    where kind in ('stock', 'purchases', 'schedule', 'forecast')
        and not exists (from named where kind = 'items' and site <> '')
    group by all
),

-- Pooled sites are often bins, which come and go. A newer export of the same places speaks for those that it drops.
followed as (
    select kind, unnest(older.sites) as site, is_orders, newer.file, newer.file_date
    from exports as older
    join exports as newer using (kind, series, is_orders)
    where newer.file_date > older.file_date
        and (list_has_any(older.sites, newer.sites) or [''] in (older.sites, newer.sites))
),

candidates as (
    select kind, site, is_orders, file, file_date from filled
    union
    from emptied where site is not null
    union
    from followed
)

select distinct kind, site, file, file_date
from candidates
where file_date is null or file_date <= $as_of
qualify file_date is null or file_date = max(file_date) over (partition by kind, site, is_orders)
