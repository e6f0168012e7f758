-- One row an item and warning that bears on it directly. A site of NULL is every site of the part.
with warnings as (
    from staging.warnings where code not in $harmless_codes
),

rows_read as (
    {% for kind in kinds if kind.is_about_items %}
    {{ "" if loop.first else "union " }}select item, site, file from typed.{{ kind.name }} semi join warnings using (file)
    {% endfor %}
),

purchases as (
    select item, site, supplier from clean.items where supplied_by is null and procurement = 'buy'
),

-- A warning that sums up some of a file's rows bears on the items of those rows alone.
coded_rows as (
    select item, site, file, line, upper(movement_type) as word from typed.movements
    union all select item, site, file, line, lower(status) from typed.stock
    union all select item, site, file, line, lower(status) from staging.lines where outstanding > 0
),

narrowed as (
    select id, alike.item, alike.site
    from warnings
    join coded_rows as example using (file, line)
    join coded_rows as alike on alike.file = example.file and alike.word = example.word
    where code in ('unknown_movement_type', 'unknown_status')
    union
    select id, unread.item, unread.site
    from warnings
    join raw.unread on unread.file = warnings.file and contains(message, unread.header)
    where code = 'unread_column'
    union
    select id, positions.item, positions.site
    from warnings, staging.positions
    where
        (code = 'site_without_stock' and positions.source = 'items')
        or (code = 'missing_from_stock' and positions.source = 'stock' and positions.line is null and listed_on_hand <> 0)
        or (code = 'missing_from_purchases' and listed_on_order > 0 and positions.has_lines and positions.on_order = 0)
    union
    select id, requirements.item, requirements.site
    from warnings
    join staging.requirements using (file)
    where code = 'past_schedule' and firm and not due and quantity > 0
    union
    select id, days.item, days.site
    from warnings, staging.days
    where code = 'unmatched_return' and days.net > days.posted and days.kind not in ('receipt', 'service')
),

found as (
    select id, item, site from warnings where item is not null
    union
    -- Rows under a name that is one slip from a listed item's are probably that item's.
    select id, regexp_extract(message, 'Did you mean (.*)\? If not', 1), site from warnings where code = 'unknown_item'
    union
    from narrowed
    union
    select id, rows_read.item, rows_read.site
    from warnings
    join rows_read using (file)
    anti join narrowed using (id)
    where warnings.item is null and code not in ('unknown_item', 'bad_row')
    union
    -- A supplier's row that could not be used bears on what is bought from it.
    select id, purchases.item, purchases.site
    from warnings
    join raw.suppliers as terms using (file, line)
    join purchases on upper(purchases.supplier) = upper(terms.supplier)
    union
    select id, items.item, items.site
    from warnings, clean.items
    where warnings.item is null and code in $catalogue_codes
)

select distinct id, item, if(is_pooled, null, nullif(site, '')) as site
from found
cross join catalogue.pooling
