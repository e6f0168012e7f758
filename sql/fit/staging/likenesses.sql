-- One row an item with a like_item: whose demand it borrows, or the `fault` that keeps it from doing so.
-- `depth` counts the lenders above it that borrow too.
with recursive wishes as (
    select
        item, site, like_item, like_site, like_factor, file, line,
        start_date is not null and takes_over_on is null as is_dated,
        (item, site) in (select (item, supplied_by) from clean.items where supplied_by is not null) as supplies_others
    from clean.items
    where like_item is not null and replaced_by is null
),

listed as (
    select wishes.item, wishes.site, list(stated.site order by stated.site) as sites
    from wishes
    join staging.stated on stated.item = wishes.like_item
    where (stated.item, stated.site) <> (wishes.item, wishes.site) and stated.site = coalesce(wishes.like_site, stated.site)
    group by wishes.item, wishes.site
),

-- A site that supplies others gets their demand already, so it does not go looking for more.
sited as (
    select
        wishes.*, sites,
        case
            when list_contains(sites, site) then site
            when len(sites) = 1 and (like_site is not null or not supplies_others) then sites[1]
        end as named_site
    from wishes
    left join listed using (item, site)
),

-- A replaced part's history has passed to its successor, in that one's units.
followed as (
    select
        sited.*, lender.item as lender, lender.site as lender_site,
        sited.like_factor / coalesce(successors.factor, 1) as factor
    from sited
    left join staging.successors on (successors.item, successors.site) = (sited.like_item, named_site)
    left join clean.items as lender
        on (lender.item, lender.site) = (coalesce(successors.successor, sited.like_item), named_site)
),

climbed(item, site, lender, lender_site, passed) as (
    select item, site, lender, lender_site, [(item, site)] from followed
    union all
    select climbed.item, climbed.site, above.lender, above.lender_site, list_append(passed, (above.item, above.site))
    from climbed
    join followed as above on (above.item, above.site) = (climbed.lender, climbed.lender_site)
    where not list_contains(passed, (above.item, above.site))
),

chains as (
    select item, site, count(*) - 1 as depth, bool_or(lender = item and lender_site = site) as loops
    from climbed
    group by item, site
)

select
    item, site, like_item as named, lender, lender_site, factor, depth, supplies_others, is_dated,
    followed.file, followed.line,
    case
        when sites is null and like_item = item and coalesce(like_site, site) = site
            then 'The item is its own like_item. Name another part, or another site in like_site.'
        when sites is null then format(
            'Its like_item {} is not in the items file{}. Check its spelling, or add it there, with its end_date if it has ended.',
            like_item, coalesce(' at the site ' || like_site, '')
        )
        when named_site is null
            then format('Its like_item {} is at {}. Choose one in like_site.', like_item, array_to_string(sites, ', '))
        when lender is null then format('Its like_item {} has an error, and is not planned. Mend that.', like_item)
        when loops and depth = 0 then format(
            'It replaces its like_item {}, and so has that history already. Use replacement_factor on the old part.', like_item
        )
        when loops then format('like_item runs in a circle through {}. Leave it empty for the part with history.', like_item)
    end as fault
from followed
join chains using (item, site)
where not (supplies_others and named_site is null and sites is not null)
