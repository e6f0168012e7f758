-- One row an item with several rows in $source, at the place of the first.
select
    item, site, count(*) as copies, count(distinct content) as versions,
    min(file) as file, arg_min(line, (file, line)) as line
from (
    select item, site, file, line, hash(*columns(* exclude (file, line, file_date))) as content
    from query_table($source)
    semi join (select item, site from query_table($source) group by all having count(*) > 1) using (item, site)
)
group by item, site
