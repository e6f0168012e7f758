-- One row a chief cause of the moves, largest first.
select cause, count(*) as orders, sum(greatest(change, 0)) as up, sum(least(change, 0)) as down
from moves
group by cause
order by up - down desc, cause
