-- One row an item that a change to $items can move, or that one of those rests on. Sites don't matter: all are taken.
-- Need flows from a parent to its parts, from a replaced part to its successor, and from a like_item, or the
-- successor that has its history, to the part that borrows it.
with recursive replacements as (
    select item as source, replaced_by as target from typed.items where replaced_by is not null
    union select item, value from typed.overrides where field = 'replaced_by'
),

loans(source, target) as (
    (
        select like_item, item from typed.items where like_item is not null
        union select value, item from typed.overrides where field = 'like_item'
    )
    union
    select replacements.target, loans.target from loans join replacements using (source)
),

flows as (
    select parent as source, item as target from typed.bom union from replacements union from loans
),

moved(item) as (
    select unnest($items::varchar[])
    union
    select target from flows join moved on moved.item = flows.source
),

needed(item) as (
    select item from moved
    union
    select source from flows join needed on needed.item = flows.target
)

select item from needed order by item
