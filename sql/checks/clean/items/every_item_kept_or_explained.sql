-- Every item in an items file that counts is kept, or has an error that says why not.
select item, site
from staging.current_items as listed
anti join clean.items using (item, site)
anti join audit.problems
    on problems.item = listed.item and coalesce(problems.site, listed.site) = listed.site and problems.unplanned
