-- One row an item that a problem keeps out of the plan: one found here, or in a file that counts.
with superseded as (
    select file from raw.files where file_date is not null
    except select file from staging.sources
    except select file from raw.files where kind not in $snapshot_kinds
),

blocking as (
    select item, site
    from audit.problems
    anti join superseded using (file)
    where unplanned and (step is null or step in $earlier_steps)
)

select item, site from blocking where site is not null
union
select item, stated.site from blocking join staging.stated using (item) where blocking.site is null
