-- One row, if the planner's own forecast or annual_demand counted in any scored period: it, beside what history gave.
select
    count(*) filter (own_miss < statistical_miss - 1e-3) as helped,
    count(*) filter (own_miss > statistical_miss + 1e-3) as hurt,
    sum(own_used * unit_cost) as value,
    sum((own_forecast - own_used) * unit_cost) / nullif(value, 0) as bias,
    sum(own_miss * unit_cost) / nullif(value, 0) as error,
    sum((statistical - own_used) * unit_cost) / nullif(value, 0) as statistical_bias,
    sum(statistical_miss * unit_cost) / nullif(value, 0) as statistical_error,
    sum((statistical_miss - own_miss) * unit_cost) as gain
from scored_parts
where own_periods > 0
having count(*) > 0
