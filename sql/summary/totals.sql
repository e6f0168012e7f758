-- One row: the figures that `runout plan` ends with. $orders holds the orders that are still to place.
with unplanned as (
    select distinct
        problems.item,
        coalesce(problems.site, '') as site
    from audit.problems as problems
    anti join plan.policies as policies
        on policies.item = problems.item and policies.site = coalesce(problems.site, '')
    where problems.unplanned and problems.item is not null
)

select
    (select count(*) from plan.policies) as items,
    count(*) as orders,
    coalesce(sum(value), 0) as order_value,
    (select count(*) from unplanned) as unplanned_items,
    count(*) filter (is_last_buy) as last_buys,
    coalesce(sum(value) filter (is_last_buy), 0) as last_buy_value,
    count(*) filter (needs_review) as reviews,
    coalesce(sum(value) filter (needs_review), 0) as review_value
from query_table($orders)
where not is_transfer
