-- Grain: one row a supplier, a site that sends transfers, or the works. `next` is the next with undecided lines.
with tallies as (
    select
        order_type,
        if(order_type = 'work', '', coalesce(supplier, '')) as supplier,
        count(*) as lines,
        count(*) filter (state = 'open') as open,
        count(*) filter (state = 'open' and needs_review) as reviews,
        count(*) filter (state = 'approved') as approved,
        count(*) filter (state = 'rejected') as rejected,
        count(*) filter (state = 'placed') as placed,
        coalesce(sum(value) filter (state = 'open'), 0) as open_value,
        coalesce(sum(value) filter (state = 'approved'), 0) as approved_value
    from order_states
    group by all
),

linked as (
    select *, first_value(if(open > 0, {'order_type': order_type, 'supplier': supplier}, null) ignore nulls) over (
        order by order_type, supplier = '', lower(supplier), supplier rows between 1 following and unbounded following
    ) as next
    from tallies
)

select tallies.*, min_order_value as minimum, count(*) over () as total
from linked as tallies
left join clean.suppliers as terms on terms.supplier = tallies.supplier and order_type = 'purchase'
where contains(lower(strip_accents(tallies.supplier)), lower(strip_accents($words)))
    and ($order_type::varchar is null or (order_type = $order_type and tallies.supplier = $supplier))
order by order_type, tallies.supplier = '', lower(tallies.supplier), tallies.supplier
limit $limit offset $offset
