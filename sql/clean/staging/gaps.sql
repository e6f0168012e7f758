-- One row an item and period of history that says nothing of its demand:
-- stock-outs cover more than half of it, or the item's own files do not hold all of it, and no correction gives it.
with calendar as (
    select period_start, (period_start + $period_length::interval)::date as period_end
    from (select unnest(generate_series(first_period, last_period, $period_length::interval))::date as period_start
        from clean.history)
),

first_use as (
    select item, site, min(period_start) as period_start from clean.demand group by item, site
),

-- A replaced part's stock-outs go with its history, until the successor has demand of its own.
spells as (
    select item, site, starts, ends from staging.spells
    union all
    select heir, site, spells.starts, least(spells.ends, first_use.period_start, $as_of)
    from staging.spells
    join staging.heirs using (item, site)
    left join (select item as heir, site, period_start from first_use) as first_use using (heir, site)
    where heir <> item
),

disjoint as (
    select
        item, site, ends,
        greatest(starts, max(ends) over (
            partition by item, site order by starts, ends rows between unbounded preceding and 1 preceding
        )) as starts
    from spells
    where starts < ends
),

out_of_stock as (
    select item, site, period_start
    from disjoint
    join calendar on starts < period_end and ends > period_start
    where starts < ends
    group by item, site, period_start, period_end
    having 2 * sum(least(ends, period_end) - greatest(starts, period_start)) > period_end - period_start
),

uncovered as (
    select site, ledger, period_start
    from catalogue.reach
    join calendar on period_start not between first_period and last_period
    union
    select site, ledger, period_start from catalogue.part_periods semi join calendar using (period_start) where is_left_out
),

-- An item belongs to the ledgers that have its rows or its predecessors', or else to its site's.
posted_in as (
    select distinct coalesce(heir, item) as item, site, ledger
    from (select distinct item, site, file from staging.postings semi join uncovered using (site))
    join catalogue.coverage using (site, file)
    left join staging.heirs using (item, site)
),

members as (
    select item, site, coalesce(ledger, '') as ledger, count(*) over (partition by item, site) as ledgers
    from staging.stated
    left join posted_in using (item, site)
)

select item, site, period_start from out_of_stock
union
select item, site, period_start
from uncovered
join members using (site, ledger)
group by item, site, period_start, ledgers
having count(*) = ledgers
except
select item, site, period_start from staging.corrected_use where is_stated
