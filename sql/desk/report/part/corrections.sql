-- Grain: one row a wanted part and correction of its history, or of that of a part which it replaces.
with owners as (
    select item, site, item as corrected from wanted
    union
    select wanted.item, wanted.site, old.item
    from wanted
    join clean.items as old on wanted.item in (old.replaced_by, old.next_part) and old.site = wanted.site
)

select owners.item, owners.site, corrected, period_start, document, booked, quantity, reason, in_force, file, line
from owners
join clean.corrections as made on made.item = owners.corrected and made.site = owners.site
order by all
