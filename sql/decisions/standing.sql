-- One row an item whose latest decision is numbered above $after: what that means for today's proposal, in words too.
with latest as (
    select max(number) as number
    from decision_log
    where action in ('approve', 'reject', 'undo', 'place')
    group by item, site
    having max(number) > $after
),

decided as (
    from decision_log semi join latest using (number)
),

proposals as (
    select item, site, quantity, value, if(is_transfer, 'transfer', 'purchase') as order_type, is_last_buy from plan.orders
    union all
    select item, site, quantity, value, 'work', is_last_buy from plan.work_orders
),

joined as (
    select
        decided.* exclude (proposed, supplier, order_type),
        decided.proposed as was_proposed,
        coalesce(proposals.quantity, 0) as proposed,
        proposals.value as proposed_value,
        decided.order_type,
        coalesce(proposals.order_type, decided.order_type) as order_type_now,
        decided.supplier as supplier_then,
        coalesce(items.supplied_by, items.supplier) as supplier_now,
        items.arrival_date,
        items.unit_cost,
        coalesce(proposals.is_last_buy, false) as is_last_buy,
        placed.status as placed_status,
        sightings.as_of as seen_on,
        coalesce(approval.who, decided.who) as chosen_by,
        coalesce(approval.decided_at, decided.decided_at)::date as chosen_on,
        -- A decision stops being news once the item has been ordered again, or after a year.
        decided.as_of > $as_of::date - 365 and not coalesce(
            items.latest_order_date > greatest(decided.as_of, decided.order_date, sightings.as_of), false
        ) as is_recent
    from decided
    left join proposals using (item, site)
    left join clean.items as items using (item, site)
    left join plan.placed_orders as placed on placed.decision = decided.number and placed.item = decided.item
    left join history.sightings as sightings on sightings.decision = decided.number and sightings.item = decided.item
    left join (select number, who, decided_at from decision_log) as approval on approval.number = decided.refers_to
),

judged as (
    select
        *,
        case
            when action = 'approve' and seen_on is null and coalesce(until > $as_of, true) then 'approved'
            when action = 'reject' and until > $as_of then 'rejected'
            -- A plan that counts the line proposes only what is needed beyond it.
            when action = 'place' and (placed_status is null or (placed_status = 'on_order' and proposed = 0)) then 'placed'
            else 'open'
        end as state
    from joined
),

breaks as (
    select number, arg_max(price_breaks.unit_cost, min_quantity) as price
    from judged
    join clean.price_breaks using (item, site)
    where min_quantity <= quantity + 1e-9 and order_type = 'purchase'
    group by number
),

priced as (
    select
        judged.*,
        case
            when state = 'placed' then unit_price
            when state <> 'approved' or quantity = proposed then proposed_value / proposed
            else coalesce(breaks.price, unit_cost, unit_price)
        end as price_now,
        state in ('approved', 'rejected') and abs(proposed - was_proposed) > 1e-6 as has_new_quantity,
        state = 'approved' and abs(price_now - unit_price) > 0.02 * unit_price as has_new_price,
        state = 'approved' and arrival_date is not null
            and (order_type_now <> order_type or coalesce(supplier_now, '') <> coalesce(supplier_then, supplier_now, ''))
            as has_new_source,
        format('by {} on {}', chosen_by, chosen_on) as signed,
        coalesce(': ' || rtrim(reason, '.'), '') || '.' as because,
        case
            when was_proposed = 0 then format('{:,.12g} approved, with none proposed,', quantity)
            when quantity < was_proposed then format('Cut from {:,.12g} to {:,.12g}', was_proposed, quantity)
            when quantity > was_proposed then format('Raised from {:,.12g} to {:,.12g}', was_proposed, quantity)
            else 'Approved'
        end as chosen
    from judged
    left join breaks using (number)
)

select
    item,
    site,
    if(state = 'placed', order_type, order_type_now) as order_type,
    if(state = 'placed' or arrival_date is null, supplier_then, supplier_now) as supplier,
    state,
    proposed,
    proposed_value,
    was_proposed,
    unit_price as approved_price,
    if(state in ('approved', 'placed'), quantity, proposed) as quantity,
    coalesce(if(state in ('approved', 'placed'), priced.quantity, proposed) * price_now, 0) as value,
    if(state = 'placed', due_date, arrival_date) as arrival_date,
    is_last_buy,
    number as version,
    if(state = 'open', null, who) as decided_by,
    if(state = 'open', null, reason) as decided_because,
    if(state = 'open', null, until) as until,
    if(state = 'placed', order_id, null) as order_id,
    has_new_quantity or has_new_price or has_new_source as has_moved,
    has_new_source,
    nullif(concat_ws(
        ' ',
        case
            when state = 'approved' then format('{} {}{}', chosen, signed, because)
            when state = 'rejected' then format('Rejected {}, until {}{}', signed, until, because)
            when state = 'placed' then format('Placed as {} by {}: {:,.12g}, due on {}.', order_id, who, priced.quantity, due_date)
            when placed_status = 'on_order' then format('The {:,.12g} placed as {} already count as on order.', priced.quantity, order_id)
            when action = 'reject' and is_recent then format('An order of {:,.12g} was rejected {}{}', was_proposed, signed, because)
        end,
        case
            when state = 'placed' and priced.quantity <> was_proposed then format('{} {}{}', chosen, signed, because)
            when state = 'open' and action in ('approve', 'place') and priced.quantity < was_proposed and is_recent
                then format('The last order was cut from {:,.12g} to {:,.12g} {}{}', was_proposed, priced.quantity, signed, because)
        end,
        if(has_new_quantity, format('The proposal has since moved from {:,.12g} to {:,.12g}.', was_proposed, proposed), null),
        if(has_new_price, format('The price has since moved from {:,.6g} to {:,.6g}.', unit_price, price_now), null),
        if(has_new_source, format('Its source has since changed from {} to {}.',
            coalesce(supplier_then, order_type), coalesce(supplier_now, 'none')), null)
    ), '') as note
from priced
