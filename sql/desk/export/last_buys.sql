-- One row an item whose last buy is due now, or will be needed within a year; by deadline.
select
    ends.last_order_date,
    case when not policies.is_last_buy then 'coming up' when state <> 'open' then state when policies.order_quantity > 0 then 'buy now' else 'held' end as status,
    item,
    site,
    items.description,
    items.supplier,
    items.end_date,
    coalesce(network.echelon_position, items.position) as position,
    ends.demand_mean as expected_use,
    if(policies.is_last_buy, policies.order_quantity, coalesce(chosen.bought, ends.order_quantity)) as quantity,
    items.unit,
    quantity / coalesce(items.units_per_purchase_unit, 1) as purchase_quantity,
    if(coalesce(items.units_per_purchase_unit, 1) = 1, coalesce(items.purchase_unit, items.unit), items.purchase_unit) as purchase_unit,
    quantity * coalesce(chosen.unit_price, items.unit_cost) as value,
    (item, site) in (select (item, site) from open_warnings) as needs_review,
    -- A release of format 1 has these only for the computed buy.
    case when quantity in (ends.order_quantity, chosen.bought) and chosen.broker_risk is null then ends.shortage_probability end as chance_of_shortage,
    case when quantity in (ends.order_quantity, chosen.bought) then chosen.broker_risk end as chance_of_needing_broker,
    case when quantity in (ends.order_quantity, chosen.bought) then ends.expected_leftover end as expected_leftover,
    case
        when policies.is_last_buy then policies.reason
        when chosen.option is null then 'The quantity is what a buy-out would take today. Orders until then reduce it.'
        else format('The quantity is that of the cheapest option, {}, on the last day to order. Ordinary orders go on until then.', chosen.option)
    end as reason
from plan.end_of_run as ends
join plan.policies as policies using (item, site)
join clean.items as items using (item, site)
left join (select item, site, state from order_states) using (item, site)
left join plan.network as network using (item, site)
left join (select item, site, option, quantity as bought, unit_price, broker_risk from plan.last_buy_options where is_chosen) as chosen
    using (item, site)
where (quantity > 0 or (policies.is_last_buy and policies.computed_quantity > 0)) and items.procurement = 'buy' and items.replaced_by is null and ends.last_order_date < $as_of + 365
order by status, ends.last_order_date, value desc, item, site
