-- One row a parent whose schedule needs the item.
select parent, sum(quantity) as quantity, min(date) as first_date, max(date) as last_date
from clean.schedule
where item = $item and site = $site and parent is not null
group by parent
order by round(sum(quantity), 6) desc, parent
