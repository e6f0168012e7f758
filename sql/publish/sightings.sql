-- One row an approved or placed line that this plan, or an earlier one, has found in the ERP's files.
select * exclude (number) from staging.sightings
union all by name
select *, $run_id as run_id from staging.new_sightings
