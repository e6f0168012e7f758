-- Every item in the items file has a policy, or an error that says why not.
select item, site from staging.current_items
except
select item, site from plan.policies
except
select item, coalesce(site, '') as site from audit.problems where severity = 'error' and unplanned
