-- One row for each of the $most items whose own forecast added most to the error.
select
    item, site, own_used as used, own_forecast as forecast, statistical,
    (own_miss - statistical_miss) * unit_cost as value
from scored_parts
where own_miss > statistical_miss + 1e-3
order by round(value, 4) desc, item, site
limit $most
