-- One row a spell without stock that had begun by $as_of.
select * replace (if("to" < $as_of, "to", null) as "to")
from today.stockouts
where "from" < $as_of
