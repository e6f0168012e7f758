-- What have scrap, loss and rework cost, by part?
select
    losses.item,
    losses.site,
    round(any_value(fits.loss_rate), 3) as loss_rate,
    round(sum((losses.quantity - losses.write_off) * items.unit_cost)) as lost_value
from clean.losses as losses
inner join clean.items as items using (item, site)
inner join plan.fits as fits using (item, site)
group by losses.item, losses.site
order by lost_value desc
