-- One row a listed item: its lead time, spread and reliability, as stated or else from its latest receipts.
-- Lateness counts once. A measured lead time already holds it; beside a stated one, whole reviews late
-- make the reliability, and only the rest makes the spread.
with receipts as (
    select
        lines.item, lines.site,
        coalesce(lines.supplier, stated.supplier) as supplier,
        case when receipt_date - order_date between 0 and $longest_lead_time then receipt_date - order_date end as days,
        case when due_date is not null then round(greatest(receipt_date - due_date, 0) / $review_days)::bigint end as reviews_late
    from staging.lines
    left join staging.stated using (item, site)
    where received > 0 and receipt_date is not null
    qualify rank() over (partition by item, site order by receipt_date desc) <= $receipts_kept
),

measured as (
    select
        item, site,
        count(days) as receipts,
        avg(days) as mean_days,
        list_stddev_samp(list(days order by days)) as sd_days,
        list_sort(list(greatest(days - coalesce(reviews_late, 0) * $review_days, 0)) filter (days is not null)) as timely_days,
        case when count(reviews_late) >= $enough_receipts then count(reviews_late) / sum(1 + reviews_late) end as reliability
    from receipts
    group by item, site
),

suppliers as (
    select supplier, count(reviews_late) / sum(1 + reviews_late) as reliability
    from receipts
    group by supplier
    having count(reviews_late) >= $enough_receipts
),

sourced as (
    select
        stated.*, measured.* exclude (item, site, reliability),
        coalesce(defaults.lead_time_days, defaults.lead_time_weeks, defaults.lead_time_months) is not null as has_default,
        case
            when coalesce(stated.lead_time_days, stated.lead_time_weeks, stated.lead_time_months) is not null then 'items'
            when receipts >= if(has_default, $enough_receipts, 1) then 'purchases'
            when has_default then 'defaults'
        end as source,
        coalesce(
            stated.supplier_reliability,
            case
                when source = 'purchases' then case when receipts >= $enough_receipts then 1 end
                when stated.lead_time_sd_days is null then coalesce(suppliers.reliability, measured.reliability)
            end,
            defaults.supplier_reliability
        ) as reliability
    from staging.stated
    left join measured using (item, site)
    left join suppliers using (supplier)
    cross join staging.defaults
),

chosen as (
    select
        sourced.item, sourced.site, source, reliability, receipts, mean_days,
        case source
            when 'items' then coalesce(sourced.lead_time_days, sourced.lead_time_weeks * 7)
            when 'purchases' then if(reliability < 1, list_avg(timely_days), mean_days)
            else coalesce(defaults.lead_time_days, defaults.lead_time_weeks * 7)
        end as days,
        case when days is null then if(source = 'items', sourced.lead_time_months, defaults.lead_time_months) end as months,
        coalesce(
            sourced.lead_time_sd_days,
            case when source = 'purchases' or receipts >= $enough_receipts
                then if(reliability < 1, list_stddev_samp(timely_days), sd_days)
            end,
            defaults.lead_time_sd_days, 0
        ) as sd_days
    from sourced
    cross join staging.defaults
)

select
    item, site, source, reliability, sd_days, receipts,
    mean_days as measured_days,
    coalesce(days, months * 365 / 12) as days,
    to_months(coalesce(floor(months), 0)::integer)
        + to_days(ceil(coalesce(days, months % 1 * 365 / 12, 0) - 1e-9)::integer) as span
from chosen
