-- Grain: one row a wanted part and correction of its history, or of that of a part which it replaces.
with owners as (
    select item, site, item as corrected from wanted
    union
    select wanted.item, wanted.site, old.item
    from (
        select item, site, unnest([replaced_by, next_part]) as heir
        from clean.items
        where replaced_by is not null or next_part is not null
    ) as old
    join wanted on wanted.item = old.heir and wanted.site = old.site
)

select owners.item, owners.site, corrected, period_start, document, booked, quantity, reason, in_force, file, line
from owners
join clean.corrections as made on made.item = owners.corrected and made.site = owners.site
order by all
