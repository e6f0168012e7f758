-- One row a kind that looks ahead: its rows for after $as_of that counted in the last run, and those that count now.
-- An export may drop a period as it begins, a bill's line as it expires, and a customer's order when it is shipped.
with chosen as (
    {% for schema in ("previous.", "") %}
    {{ "" if loop.first else "union all " }}select {{ loop.first }} as is_last, kind
    from (
        select 'schedule' as kind, site, file, date from {{ schema }}typed.schedule where is_open_order is not true
        union all
        select 'forecast', site, file, date from {{ schema }}typed.forecast
        union all
        select 'bom', site, file, coalesce(valid_to, 'infinity') from {{ schema }}typed.bom
    )
    semi join {{ schema }}catalogue.sources using (kind, site, file)
    where date > $as_of
    {% endfor %}
)

select kind, count(*) filter (is_last), count(*) filter (not is_last) from chosen group by kind order by kind
