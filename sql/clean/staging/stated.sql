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

listed as not materialized (
    select current_items.*, coalesce(copies, 1) as copies, coalesce(versions, 1) as versions
    from staging.current_items
    left join staging.repeated_items as repeats using (item, site)
    where repeats.item is null or (current_items.file = repeats.file and current_items.line = repeats.line)
),

own as (
    select
        listed.*, decided.numbers, decided.dates, decided.texts,
        coalesce(numbers['lead_time_days'], numbers['lead_time_weeks'], numbers['lead_time_months']) is not null
            as new_lead_time,
        coalesce(numbers['fill_rate'], numbers['service_level'], numbers['backorder_cost']) is not null as new_service,
        coalesce(
            listed.fill_rate, listed.service_level, listed.backorder_cost, listed.lost_sale_cost, numbers['lost_sale_cost']
        ) is not null as own_service,
        ordered.item is not null as is_ordered,
        -- A site that plans on the demand below it has customers of its own only if its row says so.
        sources.item is not null
            and coalesce(listed.method, defaults.method) in list_append($chain_methods, 'auto') as pools,
        upper(coalesce(texts['currency'], listed.currency, defaults.currency)) as money
    from listed
    left join decided using (item, site)
    left join staging.ordered using (item, site)
    left join (select distinct item, supplied_by as site from listed where supplied_by is not null)
        as sources using (item, site)
    cross join staging.defaults
),

rates as (
    select unnest($currencies::varchar[]) as money, unnest($rates::double[]) as worth
),

priced as (
    select
        own.*,
        case when own.money is null or own.money = home.money then 1 else rates.worth end as rate,
        coalesce(default_rates.worth, 1) as default_rate,
        -- A backorder_cost says that demand waits, whatever a lower layer says.
        case
            when coalesce(numbers['lost_sale_cost'], numbers['backorder_cost']) is not null
                then numbers['lost_sale_cost'] * rate
            when coalesce(own.lost_sale_cost, own.backorder_cost) is not null then own.lost_sale_cost * rate
            else defaults.lost_sale_cost * default_rate
        end as loss
    from own
    cross join catalogue.currency as home
    cross join staging.defaults
    left join rates on rates.money = own.money
    left join rates as default_rates on default_rates.money = upper(defaults.currency)
)

select
    own.item,
    own.site,
    {% for column in item_columns if column.is_plain %}
    {% set name = column.name %}
    {% set decided = {"text": "texts", "flag": "texts", "date": "dates"}.get(column.type, "numbers") ~ "['" ~ name ~ "']" %}
    {% if name == "lost_sale_cost" %}
    own.loss as lost_sale_cost,
    {% elif name == "shortage_cost" %}
    coalesce(own.loss, coalesce({{ decided }}, own.{{ name }}) * rate, defaults.{{ name }} * default_rate) as {{ name }},
    {% elif column.is_money %}
    coalesce(coalesce({{ decided }}, own.{{ name }}) * rate, defaults.{{ name }} * default_rate) as {{ name }},
    {% elif name == "schedule_mode" %}
    coalesce(lower({{ decided }}), own.{{ name }}, if(own.is_ordered, 'consume', defaults.{{ name }})) as {{ name }},
    {% elif name in ("annual_demand", "annual_demand_sd") %}
    coalesce({{ decided }}, own.{{ name }}, case when not own.pools then defaults.{{ name }} end) as {{ name }},
    {% elif column.type == "flag" %}
    coalesce({{ decided }}::boolean, own.{{ name }}, defaults.{{ name }}) as {{ name }},
    {% else %}
    coalesce({{ "lower" if column.choices else "" }}({{ decided }}), own.{{ name }}, defaults.{{ name }}) as {{ name }},
    {% endif %}
    {% endfor %}
    coalesce(texts['schedule_mode'], own.schedule_mode) is not null or $has_default_mode as has_schedule_mode,
    own.money as currency,
    own.rate is not null as has_rate,
    coalesce(coalesce(numbers['unit_cost'], own.unit_cost) * coalesce(rate, 1), defaults.unit_cost * default_rate)
        as unit_cost,
    coalesce(coalesce(numbers['order_cost'], own.order_cost) * rate, defaults.order_cost * default_rate, $order_cost)
        as order_cost,
    case
        when coalesce(numbers['holding_cost'], numbers['holding_rate']) is not null then numbers['holding_cost'] * rate
        when coalesce(own.holding_cost, own.holding_rate) is not null then own.holding_cost * rate
        else defaults.holding_cost * default_rate
    end as holding_cost,
    case
        when new_service or numbers['lost_sale_cost'] is not null then 'override' when own_service then 'items'
        else 'defaults'
    end as target_source,
    case
        when new_service then numbers['fill_rate'] when own_service then own.fill_rate
        when own.loss is null then defaults.fill_rate
    end as fill_rate,
    case
        when new_service then if(numbers['fill_rate'] is null, numbers['service_level'], null)
        when own_service then if(own.fill_rate is null, own.service_level, null)
        when defaults.fill_rate is null and own.loss is null then defaults.service_level
    end as service_level,
    case
        when own.loss is not null then null
        when new_service then numbers['backorder_cost'] * rate
        when own_service then own.backorder_cost * rate
        else defaults.backorder_cost * default_rate
    end as backorder_cost,
    if(new_service, numbers['service_level'], own.service_level) is not null as has_own_service_level,
    coalesce(numbers['min_service_level'], own.min_service_level) as service_floor,
    if(new_lead_time, numbers['lead_time_days'], own.lead_time_days) as lead_time_days,
    if(new_lead_time, numbers['lead_time_weeks'], own.lead_time_weeks) as lead_time_weeks,
    if(new_lead_time, numbers['lead_time_months'], own.lead_time_months) as lead_time_months,
    coalesce(numbers['lead_time_sd_days'], own.lead_time_sd_days) as lead_time_sd_days,
    coalesce(numbers['supplier_reliability'], own.supplier_reliability) as supplier_reliability,
    numbers['on_hand'] as on_hand_override,
    numbers['on_order'] as on_order_override,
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
    own.copies,
    own.versions,
    own.file,
    own.line
from priced as own
cross join staging.defaults
