-- Fill rate by units (%) against stock value, for the first budget.
select format('{:,}', max(stock_value)::hugeint) as label, 100 * max(fill_rate_by_units) as fill_rate
from plan.budget_curve
where budget = (select min(budget) from plan.budget_curve)
group by point // 8
order by min(point)
