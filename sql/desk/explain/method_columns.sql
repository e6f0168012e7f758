-- One row a column of each table in the schema plan that is about items, but for $others.
select table_name, column_name, coalesce(comment, '') as comment
from duckdb_columns()
where database_name = current_database() and schema_name = 'plan' and table_name not in $others
qualify bool_or(column_name = 'item') over (partition by table_name) and column_name not in ('item', 'site')
order by table_name, column_index
