-- Grain: one row a thing to look at, the most urgent first. Money is halved by a deadline two weeks off; excess can wait half a year.
with last_orders as (
    select
        item, site, 'last_order' as kind, run.last_order_date as deadline,
        if(policies.is_last_buy, policies.order_quantity, coalesce(chosen.quantity, run.order_quantity)) as bought,
        -- A buy that an override or a closure holds back is still at stake.
        case when policies.is_last_buy and policies.computed_quantity > bought then policies.computed_quantity end as was,
        coalesce(was, bought) * coalesce(chosen.unit_price, items.unit_cost) as money,
        nullif(chosen.option, 'buy') as others,
        coalesce(chosen.broker_risk, if(policies.is_last_buy, policies.shortage_probability, run.shortage_probability)) as chance,
        items.end_date as day,
        case when was is not null then 'held' when policies.is_last_buy then 'now' else 'soon' end as detail
    from plan.end_of_run as run
    inner join plan.policies as policies using (item, site)
    inner join clean.items as items using (item, site)
    left join (from plan.last_buy_options where is_chosen) as chosen using (item, site)
    where run.last_order_date <= $as_of + 90 and money > 0 and items.replaced_by is null
),

watched as (
    select item, site, 'watch' as kind, act_by as deadline, value as money, position as quantity, reason as detail, status
    from plan.last_buy_watch
    where needs_attention
),

stock_outs as (
    select
        item, site, 'stock_out' as kind, coalesce(policies.stockout_date, items.end_date) as deadline,
        coalesce(policies.rule in ('closed', 'blocked'), false) and run.item is not null as is_final,
        if(is_final, run.expected_shortfall, policies.short_before_arrival) as short,
        short * items.unit_cost as money,
        policies.shortage_probability as chance,
        items.arrival_date + coalesce(closed_to + 1 - $as_of, 0)::integer as day,
        case
            when is_final then 'closed' when transfers.owed > 0 then 'owed' when closed_to is not null then 'reopening' else 'lead_time'
        end as detail
    from plan.policies as policies
    inner join clean.items as items using (item, site)
    left join plan.end_of_run as run using (item, site)
    left join plan.last_buy_watch as watch using (item, site)
    left join plan.transfers as transfers using (item, site)
    left join (from clean.closures where $as_of between closed_from and closed_to) as closures
        on closures.supplier = if(items.supplied_by is null and items.procurement = 'buy', items.supplier, null)
    where short >= items.step / 2 and watch.item is null
),

cuts as (
    select item, site, 'cut' as kind, min(due_date) as deadline, sum(value) as money, sum(quantity) as quantity
    from plan.messages
    where action in ('cancel', 'reduce')
    group by item, site
),

last_run as (
    select max(run_id) as run_id from history.policies where run_id < $run_id
),

-- An order that is gone because it was placed is no news, so this compares the levels that the policies aim at.
changes as (
    select
        item, site, 'change' as kind, $as_of + 14 as deadline,
        abs(policies.order_up_to - earlier.order_up_to) * items.unit_cost as money,
        policies.order_up_to as quantity,
        earlier.order_up_to as was
    from plan.policies as policies
    inner join (from history.policies semi join last_run using (run_id)) as earlier using (item, site)
    inner join clean.items as items using (item, site)
    where abs(policies.order_up_to - earlier.order_up_to) > greatest(items.step, 0.25 * abs(earlier.order_up_to))
),

together as (
    select item, site, kind, deadline, money, bought as quantity, was, chance, day, detail, others from last_orders
    union all by name
    select item, site, kind, deadline, money, short as quantity, chance, day, detail from stock_outs
    union all by name
    select * exclude (status) from watched
    union all by name
    select item, site, kind, deadline, money, quantity from cuts
    union all by name
    select item, site, kind, deadline, money, quantity, was from changes
    union all by name
    select item, site, 'excess' as kind, value as money, quantity, use_probability as chance from plan.excess
    anti join (from watched where status = 'surplus') using (item, site)
)

select
    item, site, description, supplier, abc, xyz, kind, deadline, money as value, quantity, was, chance, day, detail, others,
    'open' as state, null::double as decided_quantity, null::varchar as state_note
from together
inner join labels using (item, site)
order by money / (1 + if(deadline is null, 180, greatest(deadline - $as_of, 0)) / 14) desc, item, site, kind
