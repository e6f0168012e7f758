-- One row a correction, at the site that it means and in base units. One with a `fault` is not used.
with written as (
    select
        * exclude (file_date), date_trunc($period, date)::date as period_start,
        row_number() over (order by file, line, item, date, document, quantity) as id
    from staging.current_corrections
),

posted as (
    select item, site, posted_at, document, date_trunc($period, date)::date as period_start
    from staging.postings
    semi join written using (item)
    where kind not in ('receipt', 'write_off')
    group by all
),

-- An assembly need not be listed for its history to count.
places as (
    select item, site from staging.stated semi join written using (item)
    union
    select item, site from posted
),

listed_at as (
    select id, list(places.site order by places.site) as sites
    from written
    join places using (item)
    cross join catalogue.pooling
    where written.site in (places.site, '') or is_pooled
    group by id
),

booked_at as (
    select id, list_sort(list(distinct posted.site)) as sites
    from written
    join posted using (item, document)
    where written.site in (posted_at, '') and posted.period_start = coalesce(written.period_start, posted.period_start)
    group by id
),

base_units as (
    select item, site, min(base_unit) as unit from staging.conversions group by item, site
),

placed as (
    select
        written.* exclude (site), written.site as written_site, listed_at.sites is not null as is_known,
        if(document is null, listed_at.sites, booked_at.sites) as found_at,
        case when len(found_at) = 1 then found_at[1] when is_pooled then '' else written.site end as site,
        if(is_pooled and written.site <> '', written.site, null) as posted_at
    from written
    left join listed_at using (id)
    left join booked_at using (id)
    cross join catalogue.pooling
),

judged as (
    select
        placed.* exclude (quantity),
        placed.quantity * case
            when placed.unit is null then 1
            when upper(placed.unit) = upper(coalesce(stated.unit, base_units.unit, placed.unit)) then 1
            when upper(placed.unit) = upper(stated.purchase_unit) then stated.units_per_purchase_unit
        end as units,
        case
            when document is null and date is null
                then 'The correction has neither a document nor a date. Give it one of them.'
            when not is_known then format(
                'The correction is for an item that the files do not have{}. Check its spelling.',
                if(written_site = '', '', ' at this site')
            )
            when date >= $as_of and period_start > $as_of then format(
                'The correction is dated {}, which is yet to come. Correct the date, or put the units in a forecast.', date
            )
            when found_at is null then format(
                'The item has no demand or loss under the document {}{}. Check its spelling, or remove the correction if the export no longer reaches that far.',
                document, if(date is null, '', format(' in the {} from {}', $period, period_start))
            )
            when len(found_at) > 1
                then format('The correction fits the sites {}. Give it one site.', array_to_string(found_at, ', '))
            when document is null
                and exists (from posted where posted.item = placed.item and posted.posted_at <> placed.posted_at)
                then 'The correction is for one site, and the item is planned on all together. Leave out the site, and give the total.'
            when period_start < first_period then format(
                'The correction is dated {}, before history starts on {}. Correct the date, or remove the row.', date, first_period
            )
            when units is null then format(
                'The correction is in {}, which is not the item''s unit. Correct the row, or give the item purchase_unit and units_per_purchase_unit.',
                placed.unit
            )
            when abs(units) > $largest_quantity then 'In base units, the correction is past any real quantity. Check the row.'
            when document is null and units < 0 then format(
                'The correction is negative. Give what the whole {} should count as, not what to take off.', $period
            )
        end as own_fault
    from placed
    left join staging.stated using (item, site)
    left join base_units using (item, site)
    left join clean.history on true
),

-- Rows that agree count once. A document's row without a date speaks of all its periods.
rivals as (
    select
        one.id,
        min({'file': other.file, 'line': other.line})
            filter (one.units <> other.units or one.period_start is distinct from other.period_start) as rival,
        bool_or(other.id < one.id) as is_repeat
    from judged as one
    join judged as other using (item, site)
    where one.id <> other.id and one.own_fault is null and other.own_fault is null
        and one.document is not distinct from other.document
        and coalesce(one.period_start = other.period_start, true) and coalesce(one.posted_at = other.posted_at, true)
    group by one.id
)

select
    id, item, site, posted_at, period_start, document, reason, file, line,
    case when own_fault is null then units end as quantity,
    coalesce(own_fault, case when rival is not null then format(
        'The correction disagrees with line {} of {} on {}. Keep one of them.', rival.line, rival.file,
        if(document is null, format('the {} from {}', $period, period_start), 'the document ' || document)
    ) end) as fault
from judged
left join rivals using (id)
where rival is not null or is_repeat is not true
