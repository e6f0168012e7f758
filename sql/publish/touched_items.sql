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

-- A minimum order value ties all of a supplier's parts together. $suppliers are those that the change brings in.
ties as (
    select item, supplier
    from (select item, supplier from typed.items union select item, value from typed.overrides where field = 'supplier')
    semi join (from clean.suppliers where min_order_value > 0) using (supplier)
),

rests_on as (
    select target as name, false as is_supplier, source as next_name, false as is_next_supplier from flows
    union all select source, false, target, false from replacements
    union all select item, false, supplier, true from ties
    union all select supplier, true, item, false from ties
),

needed(name, is_supplier) as (
    (select item, false from moved union select unnest($suppliers::varchar[]), true)
    union
    select next_name, is_next_supplier from rests_on join needed using (name, is_supplier)
)

select name as item from needed where not is_supplier order by item
