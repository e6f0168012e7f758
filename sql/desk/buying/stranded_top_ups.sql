-- One row a supplier in the JSON list $suppliers whose orders, but for the rejected, are all only there to meet its minimum.
select supplier, list([item, site] order by item, site) as parts
from order_states
left join (from plan.adjustments where rule = 'minimum_top_up' and quantity_before = 0) using (item, site)
where order_type = 'purchase' and state <> 'rejected' and supplier in (select unnest(from_json($suppliers, '["varchar"]')))
group by supplier
having bool_and(rule is not null and state <> 'placed')
order by supplier
