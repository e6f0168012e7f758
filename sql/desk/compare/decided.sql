-- One row a kind of decision that was made on the plan of the first of $runs, or on a later one before the second.
select
    if(action = 'acknowledge', 'warning', 'line') as noun,
    map {'approve': 'approved', 'reject': 'rejected', 'undo': 'undone', 'place': 'placed', 'acknowledge': 'acknowledged'}[action]
        as action,
    count(*) as lines
from history.decisions
where run_id >= $runs[1] and run_id < $runs[2] and action <> 'reopen'
group by all
order by min(number)
