-- One row for each of the few items whose number or description is most like $item.
with named as (
    select item, min(description) as description from typed.items group by item
),

scored as (
    select item, description, greatest(
        jaro_winkler_similarity(lower(item), lower($item)),
        -- Spreadsheets drop leading zeros.
        if(ltrim(lower(item), '0') = ltrim(lower($item), '0'), 1, 0),
        if(contains(lower(item), lower($item)), 0.9, 0),
        if(contains(lower(description), lower($item)), 0.85, 0)
    ) as likeness
    from named
)

select item, description
from scored
order by likeness desc, item
limit 5
