-- One row: the use that a correction of this period would replace. A replaced part has only its demand.
select coalesce(
    (select quantity from clean.usage where item = $item and site = $site and period_start = $day),
    (select quantity from clean.demand where item = $item and site = $site and period_start = $day),
    0
) as counted
