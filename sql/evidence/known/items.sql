-- One row an item. Its terms are today's, for every policy alike; its stock and stated demand were not known at $as_of.
-- Without a schedule from that time, history has to speak for all of its demand.
select * replace (
    if(file_date <= $as_of, blocked, false) as blocked,
    -- A successor is played on the old part's demand, so it has taken over on every day that is played.
    case when (item, site) not in (select (replaced_by, site) from today.items where replaced_by is not null)
        then start_date end as start_date,
    if(file_date <= $as_of, annual_demand, null) as annual_demand,
    if(file_date <= $as_of, annual_demand_sd, null) as annual_demand_sd,
    if(file_date <= $as_of, like_item, null) as like_item,
    if(file_date <= $as_of, decline_rate, null) as decline_rate,
    -- The past shows no returns, broker or redesign, so a last buy may not count on them.
    null as return_rate,
    null as broker_price,
    null as redesign_cost,
    null as redesign_months,
    if(exists (from typed.schedule), schedule_mode, 'replace') as schedule_mode
)
from today.items
