-- One row a listed item, as the planner states it: an override, else the items file, else the default.
-- What receipts or rows may still fill in (lead time, its spread, reliability, unit) takes its default later.
with decided as (
    select
        item, site,
        map(list(field), list(number_value)) as numbers,
        map(list(field), list(date_value)) as dates,
        map(list(field), list(value)) as texts
    from staging.decisions
    where in_force
    group by item, site
),

repeats as (
    select item, site, count(*) as copies, count(distinct content) as versions, min((file, line)) as first_place
    from (select item, site, file, line, hash(*columns(* exclude (file, line, file_date))) as content
        from staging.current_items)
    group by item, site
    having count(*) > 1
),

listed as (
    select current_items.*, 1 as copies, 1 as versions
    from staging.current_items
    anti join repeats using (item, site)
    union all
    select distinct on (item, site) current_items.*, repeats.copies, repeats.versions
    from staging.current_items
    join repeats using (item, site)
    where (file, line) = repeats.first_place
),

own as (
    select
        listed.*, decided.numbers, decided.dates, decided.texts,
        coalesce(numbers['lead_time_days'], numbers['lead_time_weeks'], numbers['lead_time_months']) is not null
            as new_lead_time,
        coalesce(numbers['service_level'], numbers['backorder_cost']) is not null as new_service,
        coalesce(listed.service_level, listed.backorder_cost) is not null as own_service,
        upper(coalesce(texts['currency'], listed.currency, defaults.currency)) as money
    from listed
    left join decided using (item, site)
    cross join staging.defaults
),

rates as (
    select unnest($currencies::varchar[]) as money, unnest($rates::double[]) as worth
),

-- Without a `currency` setting, a catalogue that names a single currency is in that one.
home as (
    select coalesce(nullif($currency, ''), case when count(distinct money) = 1 and len($rates) = 0 then min(money) end)
        as money
    from own
),

priced as (
    select
        own.*,
        case when own.money is null or own.money = home.money then 1 else rates.worth end as rate,
        coalesce(default_rates.worth, 1) as default_rate
    from own
    cross join home
    cross join staging.defaults
    left join rates on rates.money = own.money
    left join rates as default_rates on default_rates.money = upper(defaults.currency)
)

select
    own.item,
    own.site,
    coalesce(texts['description'], own.description, defaults.description) as description,
    coalesce(texts['supplier'], own.supplier, defaults.supplier) as supplier,
    coalesce(texts['family'], own.family, defaults.family) as family,
    coalesce(texts['unit'], own.unit, defaults.unit) as unit,
    coalesce(texts['purchase_unit'], own.purchase_unit, defaults.purchase_unit) as purchase_unit,
    coalesce(numbers['units_per_purchase_unit'], own.units_per_purchase_unit, defaults.units_per_purchase_unit)
        as units_per_purchase_unit,
    own.money as currency,
    own.rate is not null as has_rate,
    coalesce(coalesce(numbers['unit_cost'], own.unit_cost) * coalesce(rate, 1), defaults.unit_cost * default_rate)
        as unit_cost,
    coalesce(coalesce(numbers['order_cost'], own.order_cost) * rate, defaults.order_cost * default_rate, $order_cost)
        as order_cost,
    coalesce(coalesce(numbers['shortage_cost'], own.shortage_cost) * rate, defaults.shortage_cost * default_rate)
        as shortage_cost,
    coalesce(numbers['holding_rate'], own.holding_rate, defaults.holding_rate) as holding_rate,
    case
        when coalesce(numbers['holding_cost'], numbers['holding_rate']) is not null then numbers['holding_cost'] * rate
        when coalesce(own.holding_cost, own.holding_rate) is not null then own.holding_cost * rate
        else defaults.holding_cost * default_rate
    end as holding_cost,
    case
        when new_service then numbers['service_level'] when own_service then own.service_level
            else defaults.service_level
    end as service_level,
    case
        when new_service then numbers['backorder_cost'] * rate
        when own_service then own.backorder_cost * rate
        else defaults.backorder_cost * default_rate
    end as backorder_cost,
    if(new_lead_time, numbers['lead_time_days'], own.lead_time_days) as lead_time_days,
    if(new_lead_time, numbers['lead_time_weeks'], own.lead_time_weeks) as lead_time_weeks,
    if(new_lead_time, numbers['lead_time_months'], own.lead_time_months) as lead_time_months,
    coalesce(numbers['lead_time_sd_days'], own.lead_time_sd_days) as lead_time_sd_days,
    coalesce(numbers['supplier_reliability'], own.supplier_reliability) as supplier_reliability,
    coalesce(own.on_hand, defaults.on_hand) as on_hand,
    coalesce(own.on_order, defaults.on_order) as on_order,
    numbers['on_hand'] as on_hand_override,
    numbers['on_order'] as on_order_override,
    coalesce(numbers['moq'], own.moq, defaults.moq) as moq,
    coalesce(numbers['order_multiple'], own.order_multiple, defaults.order_multiple) as order_multiple,
    coalesce(numbers['min_service_level'], own.min_service_level, defaults.min_service_level) as min_service_level,
    coalesce(numbers['min_stock'], own.min_stock, defaults.min_stock) as min_stock,
    coalesce(numbers['salvage_rate'], own.salvage_rate, defaults.salvage_rate) as salvage_rate,
    coalesce(dates['start_date'], own.start_date, defaults.start_date) as start_date,
    coalesce(dates['end_date'], own.end_date, defaults.end_date) as end_date,
    -- An overridden end_date stretches the range that was stated around the old one.
    coalesce(
        dates['end_date_earliest'],
        case when coalesce(own.end_date_earliest, defaults.end_date_earliest) > dates['end_date']
            then dates['end_date'] end,
        own.end_date_earliest, defaults.end_date_earliest
    ) as end_date_earliest,
    coalesce(
        dates['end_date_latest'],
        case when coalesce(own.end_date_latest, defaults.end_date_latest) < dates['end_date']
            then dates['end_date'] end,
        own.end_date_latest, defaults.end_date_latest
    ) as end_date_latest,
    coalesce(dates['last_order_date'], own.last_order_date, defaults.last_order_date) as last_order_date,
    coalesce(numbers['annual_demand'], own.annual_demand, defaults.annual_demand) as annual_demand,
    coalesce(numbers['annual_demand_sd'], own.annual_demand_sd, defaults.annual_demand_sd) as annual_demand_sd,
    coalesce(lower(texts['distribution']), own.distribution, defaults.distribution) as distribution,
    coalesce(lower(texts['method']), own.method, defaults.method) as method,
    coalesce(lower(texts['schedule_mode']), own.schedule_mode, defaults.schedule_mode) as schedule_mode,
    coalesce(lower(texts['procurement']), own.procurement, defaults.procurement) as procurement,
    coalesce(texts['supplied_by'], own.supplied_by, defaults.supplied_by) as supplied_by,
    coalesce(numbers['shelf_life_days'], own.shelf_life_days, defaults.shelf_life_days) as shelf_life_days,
    coalesce(texts['replaced_by'], own.replaced_by, defaults.replaced_by) as replaced_by,
    coalesce(numbers['replacement_factor'], own.replacement_factor, defaults.replacement_factor) as replacement_factor,
    coalesce(numbers['current_min'], own.current_min, defaults.current_min) as current_min,
    coalesce(numbers['current_max'], own.current_max, defaults.current_max) as current_max,
    own.copies,
    own.versions,
    own.file,
    own.line
from priced as own
cross join staging.defaults
