-- Units used in each period, all items together.
select
    period_start,
    sum(quantity) as quantity
from clean.demand
group by period_start
order by period_start
