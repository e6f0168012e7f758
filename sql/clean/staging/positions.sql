-- One row a listed item. A stock or purchases file speaks for every item at the sites that it names.
with sources as (
    select * replace (if((select is_pooled from catalogue.pooling), '', site) as site) from catalogue.sources
),

stock_sites as (
    select site, max(coalesce(file_date, $as_of)) as counted_on, min(file) as file
    from sources
    where kind = 'stock'
    group by site
),

purchase_sites as (
    select distinct site from sources where kind = 'purchases'
),

stock_rows as (
    select
        item, site, file_date, stock.file, stock.line,
        (quantity::double * coalesce(factor, 1))::decimal(18, 6) as quantity,
        coalesce(regexp_replace(lower(status), '[^\pL\pN]', '', 'g') in $blocked_statuses, false) as is_blocked
    from staging.current_stock as stock
    left join staging.conversions using (item, site, unit)
),

counts as (
    select
        item, site,
        sum(if(is_blocked, 0, quantity)) as counted,
        sum(if(is_blocked, quantity, 0)) as blocked,
        max(coalesce(file_date, $as_of)) as counted_on,
        min({'file': file, 'line': line}) as place
    from stock_rows
    group by item, site
),

listed as (
    select
        listed.item, listed.site, file, line,
        coalesce(listed.on_hand, defaults.on_hand) as listed_on_hand,
        coalesce(listed.on_order, defaults.on_order) as listed_on_order
    from staging.listed_stock as listed
    cross join staging.defaults
),

started as (
    select
        item, site, on_hand_override, on_order_override, listed_on_hand, listed_on_order,
        stock_sites.site is not null as from_file,
        if(from_file, coalesce(counts.counted, 0), listed_on_hand) as counted,
        coalesce(counts.blocked, 0) as blocked,
        coalesce(counts.counted_on, stock_sites.counted_on, $as_of) as counted_on,
        coalesce(place.file, stock_sites.file, stated.file) as file,
        if(from_file, place.line, stated.line) as line
    from staging.stated
    join listed using (item, site, file, line)
    left join counts using (item, site)
    left join stock_sites using (site)
),

aged as (
    select item, site, counted_on from started where counted_on < $as_of
),

posted as (
    select item, site, kind, posted from staging.days join aged using (item, site) where date >= counted_on
    union all
    -- These SAP types use up a subcontractor's, inspected or blocked stock, and take nothing from the count.
    select item, site, kind, -quantity
    from staging.postings
    join aged using (item, site)
    where date >= counted_on and movement_type in ('543', '544', '553', '554', '555', '556')
    qualify dense_rank() over (partition by item, posted_at, date, movement_type, document, quantity order by file) = 1
),

posted_since as (
    select
        item, site,
        sum(posted) filter (kind = 'receipt') as receipts,
        sum(if(kind = 'demand', posted, 0)) as issued,
        sum(if(kind in ('scrap', 'loss', 'rework'), posted, 0)) as lost,
        sum(if(kind = 'write_off', posted, 0)) as written_off
    from posted
    group by item, site
),

moved_since as (
    select
        item, site,
        sum(quantity) filter (is_inbound) as came,
        -sum(quantity) filter (not is_inbound) as went
    from staging.transfer_postings
    join aged using (item, site)
    where date >= counted_on
    group by item, site
),

received_since as (
    select item, site, sum(received) as receipts
    from (
        select item, site, receipt_date, received from staging.lines
        union all
        -- The ledger has these already.
        select item, site, receipt_date, -received
        from staging.transfer_lines
        semi join (from moved_since where came is not null) using (item, site)
    )
    join aged using (item, site)
    where receipt_date >= counted_on
    group by item, site
),

outbound as (
    select item, started.site, sum(sent) filter (left_on >= counted_on and counted_on < $as_of) as sent, sum(promised) as promised
    from (select item, from_site as site, left_on, sent, promised from staging.transfer_lines)
    join started using (item, site)
    group by item, started.site
),

supply as (
    select item, site, sum(quantity) as on_order from staging.open_lines where counted group by item, site
),

rolled as (
    select
        started.*,
        -- A ledger and a purchases file report the same receipts, and the same shipments.
        coalesce(posted_since.receipts, received_since.receipts, 0) + coalesce(moved_since.came, 0) as receipts,
        coalesce(moved_since.went, outbound.sent, 0) as sent,
        coalesce(outbound.promised, 0) as promised,
        coalesce(issued - if($demand_includes_losses, greatest(least(lost, issued), 0), 0), 0) as demand,
        coalesce(lost + written_off, 0) as losses,
        if(purchase_sites.site is null, listed_on_order, coalesce(supply.on_order, 0)) as on_order,
        purchase_sites.site is not null as has_lines
    from started
    left join posted_since using (item, site)
    left join moved_since using (item, site)
    left join received_since using (item, site)
    left join outbound using (item, site)
    left join supply using (item, site)
    left join purchase_sites using (site)
)

select
    item, site, counted, counted_on, blocked, receipts, demand, losses, sent, promised, has_lines, file, line,
    listed_on_hand, listed_on_order,
    case when on_hand_override is not null then 'override' when from_file then 'stock' else 'items' end as source,
    coalesce(on_hand_override, counted + receipts - demand - losses - sent) - promised as on_hand,
    coalesce(on_order_override, rolled.on_order) as on_order,
    rolled.on_order as on_order_before_override
from rolled
