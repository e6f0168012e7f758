-- One row a placed line.
select * exclude (is_unlisted, shown), status = 'in_erp' as is_in_erp from staging.placed order by decision
