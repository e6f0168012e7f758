-- One row a stated minimum order value, in the plan's currency; it and `rate` are NULL if the rate is unknown.
with rates as (
    select unnest($currencies::varchar[]) as money, unnest($rates::double[]) as worth
)

select
    supplier, upper(terms.currency) as currency, file, line,
    if(terms.currency is null or upper(terms.currency) = home.money, 1, rates.worth) as rate,
    terms.min_order_value * rate as min_order_value
from staging.current_suppliers as terms
cross join catalogue.currency as home
left join rates on rates.money = upper(terms.currency)
where terms.min_order_value > 0
