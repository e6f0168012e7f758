-- Grain: one row an item that is ordered on its history, where one recent period outweighs all the others together.
-- With the auto distribution, ten times any other will do. One order may be delivered over the periods next to it too.
with ordered as (
    select item, site
    from plan.policies
    where order_quantity > 0
    intersect
    select item, site
    from plan.fits
    where spike_period is null
),

peaked as (
    select
        item, site,
        max(quantity) as peak,
        max_by(period_start, (quantity, period_start)) as peak_period,
        median(quantity) as usual,
        sum(quantity::decimal(38, 6)) as total,
        count(*) as periods
    from clean.usage
    semi join ordered using (item, site)
    where quantity > 0 and not missing
    group by item, site
    having peak >= 10 * usual and periods >= 4 and peak_period >= $as_of - interval 3 year
),

used as (
    select
        item, site, period_start, quantity, is_stated, (demand + net_losses) / quantity as with_all_streams,
        peak, peak_period, usual, total, periods,
        ('1 ' || $period)::interval as length,
        period_start between peak_period - length and peak_period + length and quantity >= peak / 4 as is_in_burst
    from clean.usage
    join peaked using (item, site)
    where quantity > 0 and not missing
),

peaks as (
    select
        item, site, peak, peak_period, usual, total, periods,
        sum(quantity::decimal(38, 6)) filter (is_in_burst)::double as burst,
        max(quantity) filter (not is_in_burst) as next_largest,
        list({'day': period_start, 'scale': with_all_streams} order by period_start)
            filter (is_in_burst and not is_stated) as doubted,
        bool_or(is_stated and period_start = peak_period) as is_vouched_for,
        array_to_string([if(regexp_matches(cell, '[",;]'), '"' || replace(cell, '"', '""') || '"', cell) for cell in [item, site]], ',')
            as cells
    from used
    group by item, site, peak, peak_period, usual, total, periods
)

select
    peaks.item,
    peaks.site,
    items.file,
    items.line,
    'warning' as severity,
    'outlier_drives_order' as code,
    format(
        'The order rests on an outlier: {:,.12g} units, worth {:,.0f}, {} the {} from {}, against a usual {:g}. '
        || 'It is taken to recur. If it was a one-off or a typing error, add this to data/corrections.csv, '
        || 'under item,site,date,document,quantity,unit,reason: {}',
        peaks.burst, peaks.burst * items.unit_cost, if(peaks.burst > peaks.peak + 1e-6, 'in and beside', 'in'),
        $period, peaks.peak_period::varchar, peaks.usual,
        array_to_string(
            [format('{},{},,{:.12g},,one-off', cells, each.day, round(peaks.usual * each.scale, 2)) for each in doubted], ' and '
        )
    ) as message,
    false as unplanned
from peaks
inner join clean.items as items using (item, site)
semi join (from plan.forecasts where source::varchar like '%history') using (item, site)
where
    not peaks.is_vouched_for
    and (
        peaks.peak > peaks.total / 2
        or (items.distribution = 'auto' and peaks.periods >= 12 and peaks.burst >= 10 * peaks.next_largest)
    )
order by peaks.item, peaks.site
