-- One row a part whose demand is borrowed, with all that borrowing may know of it beside its fit.
select item as lender, site as lender_site, step as lender_step, end_date, annual_demand, annual_demand_sd
from clean.items
where (item, site) in (select (lender, lender_site) from staging.likenesses where fault is null)
