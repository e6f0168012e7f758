-- One row a ledger row before as_of, in base units. Use is positive; so is a receipt, which only ages stock.
with coded as (
    select movements.*, types.kind, types.direction
    from typed.movements
    join catalogue.movement_types as types on types.code = upper(movements.movement_type)
    where types.kind <> 'ignore' and movements.date < $as_of
),

movements as (
    select
        item, site, date, kind, unit, document, upper(movement_type) as movement_type, file, coded.line,
        case
            when debit_credit is not null then abs(coded.quantity) * if((debit_credit = 'debit') = (kind = 'receipt'), 1, -1)
            when direction = -1 then -abs(coded.quantity)
            when kind = 'receipt' then if(coalesce(own_sign, issue_sign) = -1, coded.quantity, abs(coded.quantity))
            else coded.quantity * coalesce(own_sign, issue_sign)
        end as quantity
    from coded
    left join catalogue.ledger_files using (file)
    left join staging.own_signs using (item, site, file)
),

streams as (
    select item, site, file, bool_or(lower(stream) = 'service') as has_service
    from typed.demand
    where stream is not null and date < $as_of
    group by item, site, file
),

-- An item's blank stream means production where the item names a stream in that file, or service in any.
ledgers as (
    select
        item, site, date, 'demand' as kind, quantity, unit, document, file, line,
        case when coalesce(streams.item, serviced.item) is not null
            then lower(stream) is not distinct from 'service' end as service
    from typed.demand
    left join streams using (item, site, file)
    left join (select distinct item, site from streams where has_service) as serviced using (item, site)
    where date < $as_of
    union all by name
    select item, site, date, coalesce(kind, 'scrap') as kind, quantity, unit, document, file, line
    from typed.losses
    where date < $as_of
    union all by name
    select * from movements
),

sited as (
    select * replace (if((select is_pooled from catalogue.pooling), '', site) as site), site as posted_at from ledgers
)

select
    item, site, date, kind, service, document, movement_type, posted_at, sited.file, sited.line,
    if(unit is null, quantity, (quantity::double * factor)::decimal(18, 6)) as quantity
from sited
left join staging.conversions using (item, site, unit)
where unit is null or factor is not null
