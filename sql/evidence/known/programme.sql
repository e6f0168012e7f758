-- One row a change of activity that had happened by $as_of. Today's file can't say what was then foreseen.
from today.programme
where date <= $as_of or file_date <= $as_of
