-- One row an item that a problem keeps out of the plan: one found here, or in a file that counts at its site.
with superseded as (
    select files.file, sources.site
    from raw.files
    join staging.sources on sources.kind = files.kind and sources.file_date > files.file_date
),

blocking as (
    select item, site
    from audit.problems
    anti join superseded using (file, site)
    anti join (select file from raw.files where kind in $snapshot_kinds and file_date > $as_of) using (file)
    where unplanned and (step is null or step in $earlier_steps)
)

select item, site from blocking where site is not null
union
select item, stated.site from blocking join staging.stated using (item) where blocking.site is null
