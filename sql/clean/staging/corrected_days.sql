-- One row an item, kind and day whose net use the corrections of documents change, with that change.
-- Returns are netted again as corrected, but against the issues as booked: the return that reversed a wrong issue
-- then still undoes that one, and not the true demand before it.
with documents as (
    select
        item, site, kind, date,
        sum(greatest(booked, 0)) as issued, sum(greatest(quantity, 0)) as counted, sum(issues) as issues,
        sum(least(quantity, 0) - least(booked, 0)) as unreturned,
        sum(if(is_service, greatest(booked, 0), 0)) as service_issued,
        sum(if(is_service, greatest(quantity, 0), 0)) as service_counted
    from staging.corrected_documents
    group by all
),

running as (
    select
        item, site, kind, date, net, documents.* exclude (item, site, kind, date),
        sum(posted + coalesce(unreturned, 0)) over (partition by item, site, kind order by date) as total
    from staging.days
    semi join documents using (item, site, kind)
    left join documents using (item, site, kind, date)
),

floored as (
    select *, total - least(0, min(total) over (partition by item, site, kind order by date)) as held from running
),

lasting as (
    select *, min(held) over (partition by item, site, kind order by date desc) as stays from floored
),

netted as (
    select *, stays - lag(stays, 1, 0) over (partition by item, site, kind order by date) as left_over from lasting
),

changed as (
    select
        item, site, kind, date,
        least(coalesce(issued, 0), greatest(left_over - coalesce(write_offs.quantity, 0), 0)) as removed,
        left_over - net - removed + coalesce(counted, 0) as change,
        coalesce(service_counted - least(service_issued, removed), 0) as service_change,
        if(kind = 'demand' and counted = 0, issues, 0) as requisitions_gone
    from netted
    left join staging.write_offs using (item, site, kind, date)
)

select * exclude (removed) from changed where change <> 0
