-- One row an item with demand that names no stream, in files where other items' does.
select item, site, sum(quantity) as quantity, min(file) as file, arg_min(line, (file, line)) as line
from staging.postings
semi join (from catalogue.ledger_files where has_streams) using (file)
where kind = 'demand' and service is null
group by item, site
having sum(quantity) > 0
