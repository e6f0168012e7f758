-- Value of the orders, by the month in which they arrive.
select
    strftime(arrival_date, '%Y-%m') as arrival_month,
    sum(value) as order_value
from plan.orders
group by arrival_month
order by arrival_month
