-- Grain: one row an item that is forecast from a history in which a lone spike was discounted.
select
    item, site, items.file, items.line, 'warning' as severity, 'one_off_discounted' as code,
    format(
        '{:,.12g} units in the {} from {} are taken for a one-off, and count as {:,.12g}, like the periods around them. '
        || 'The plan holds no stock for another {:,.12g} units, worth {:,.0f}. '
        || 'If such orders will recur, give the item a distribution, such as gamma, or put them in a schedule. '
        || 'If not, settle it in data/corrections.csv, under item,site,date,document,quantity,unit,reason: {},{},,{:.12g},,one-off',
        round(usage.quantity, 2), $period, fits.spike_period, round(fits.spike_counted_as, 2),
        round(usage.quantity - fits.spike_counted_as, 2), (usage.quantity - fits.spike_counted_as) * items.unit_cost,
        array_to_string([if(regexp_matches(cell, '[",;]'), '"' || replace(cell, '"', '""') || '"', cell) for cell in [item, site]], ','),
        fits.spike_period, round(fits.spike_counted_as * (usage.demand + usage.net_losses) / usage.quantity, 2)
    ) as message,
    false as unplanned
from plan.fits as fits
inner join clean.usage as usage using (item, site)
inner join clean.items as items using (item, site)
semi join (from plan.forecasts where source::varchar like '%history') using (item, site)
where usage.period_start = fits.spike_period
order by item, site
