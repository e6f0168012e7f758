-- From format 1 to 2: what readers expect is added, empty where the old plan can't tell.
alter table audit.runs add column code_version varchar;

{% set types = {"text": "varchar", "date": "date", "flag": "boolean"} %}
{% for column in item_columns if column.is_plain %}
{% for table in ("clean.items", "history.items") %}
alter table {{ table }} add column if not exists {{ column.name }} {{ types.get(column.type, "double") }}
    default {{ "null" if column.default is none else "'" ~ column.default ~ "'" }};
{% endfor %}
{% endfor %}

create table plan.adjustments (
    item varchar, site varchar, sequence bigint, rule varchar, quantity_before double, quantity_after double,
    reason varchar
);

create table plan.last_buy_options (
    item varchar, site varchar, option varchar, quantity double, present_cost double, shortage_probability double,
    is_chosen boolean, meets_floor boolean, run_out_probability double, unit_price double, order_date date,
    redesign_start date, redesign_ready date, computed_quantity double, computed_cost double, broker_risk double
);
create table plan.last_buy_watch (
    item varchar, site varchar, status varchar, position double, run_out_probability double, run_out_date date,
    at_risk_date date, shortfall double, remedy varchar, present_cost double, act_by date, surplus double, value double,
    needs_attention boolean, use_basis varchar, use_since date, used double, expected_use double, reason varchar
);
create table plan.last_buy_years (
    item varchar, site varchar, year bigint, demand double, repairs double, closing_stock double,
    shortage_probability double, cost double, cash double, bought double, purchases double, broker_units double,
    short_units double, expired double, run_out_probability double, order_cost double, holding_cost double,
    repair_cost double, broker_cost double, shortage_cost double, redesign_cost double, purchases_cost double,
    salvage_cost double
);

alter table plan.fits add column spike_period date;
alter table plan.fits add column spike_counted_as double;
alter table plan.forecast_models add column trend_cv double default 0;
alter table plan.forecast_models add column catalogue_factor double;
alter table plan.forecast_models add column catalogue_sd_factor double;

create table plan.network (
    item varchar, site varchar, source varchar, top_site varchar, depth bigint, sites_below bigint, own_rate double,
    pooled_rate double, echelon_position double, surplus_below double, echelon_reorder_point double,
    echelon_order_up_to double, reserve double, own_mean double, own_sd double, cover_mean double, cover_sd double,
    wait_days double, holding_cost double, backorder_cost double
);
create table plan.transfers (
    item varchar, site varchar, from_site varchar, wanted double, shipped double, moved double, owed double,
    source_stock double
);
create table plan.rebalancing (
    item varchar, site varchar, from_site varchar, quantity double, value double, arrival_date date, reason varchar
);
alter table clean.stock add column sent double default 0;
alter table clean.stock add column promised double default 0;
alter table clean.purchases add column from_site varchar;
alter table typed.purchases add column shipped_date date;
alter table typed.items add column blocked boolean;
alter table typed.schedule add column is_open_order boolean;
alter table clean.items add column service_floor double;
alter table history.items add column service_floor double;
alter table clean.items add column has_own_service_level boolean default false;
alter table history.items add column has_own_service_level boolean default false;

alter table typed.items add column fill_rate double;
{% for table in ("clean.items", "history.items") %}
alter table {{ table }} add column fill_rate double;
alter table {{ table }} add column target_source varchar;
{% endfor %}
{% for table in ("plan.policies", "history.policies") %}
alter table {{ table }} add column abc varchar;
alter table {{ table }} add column xyz varchar;
alter table {{ table }} add column target_fill_rate double;
alter table {{ table }} add column target_source varchar;
alter table {{ table }} add column broker_risk double;
{% endfor %}
create table plan.classes (
    item varchar, site varchar, abc varchar, xyz varchar, demand_value double, share_above double,
    relative_error double, target_class varchar, service_level double, fill_rate double
);

alter table plan.policies add column shortage_probability double;
alter table history.policies add column shortage_probability double;
update plan.policies as policies set shortage_probability = run.shortage_probability
from plan.end_of_run as run
where run.item = policies.item and run.site = policies.site
    and policies.is_last_buy and run.order_quantity = policies.order_quantity;

create table plan.order_warnings as
select
    item, site, code, message, file, line, false as is_acknowledged,
    left(md5(concat_ws('|', code, item, site, file, message)), 10) as warning_id
from audit.problems
semi join (from plan.policies where order_quantity > 0) using (item, site)
where severity = 'warning';
{% for table in ("plan.orders", "plan.work_orders") %}
create or replace table {{ table }} as
select
    *, (item, site) in (select (item, site) from plan.order_warnings) as needs_review, null::varchar as decision,
    null::double as approved_quantity
from {{ table }};
{% endfor %}
{% for table in ("clean.items", "history.items") %}
alter table {{ table }} add column next_part varchar;
alter table {{ table }} add column inherited_on_hand double default 0;
alter table {{ table }} add column takes_over_on date;
{% endfor %}

alter table clean.items add column price_currency varchar;
alter table clean.items add column buyers_quantity double;
update clean.items as items set price_currency = upper(listed.currency)
from typed.items as listed
where (listed.item, listed.site, listed.file, listed.line) = (items.item, items.site, items.file, items.line);
create table plan.placed_orders (
    item varchar, site varchar, order_id varchar, order_line bigint, supplier varchar, order_date date, due_date date,
    quantity double, value double, is_in_erp boolean, status varchar, placed_by varchar, decision bigint
);
create table history.decisions (
    item varchar, site varchar, number bigint, decided_at timestamp, who varchar, action varchar, reason varchar,
    run_id bigint, as_of date, order_type varchar, supplier varchar, quantity double, proposed double,
    unit_price double, until date, order_id varchar, order_line bigint, order_date date, due_date date, code varchar,
    message varchar, refers_to bigint, details varchar
);
create table history.sightings (
    item varchar, site varchar, decision bigint, run_id bigint, as_of date, quantity double, lines varchar
);

-- In such a plan, any forecast or replacing schedule stood for all of a part's history.
alter table clean.forecast add column is_own boolean default true;

create table clean.own_use as
select
    item, site, 0::bigint as periods, 0::double as used, 0::double as service, 0::double as explained,
    0::double as rest, 0::double as minor_sd,
    case when schedule_mode = 'replace' then greatest(schedule_until, end_date_latest) end as all_replaced_until,
    all_replaced_until as rest_replaced_until,
    null::date as peak_period, 0::double as usual_service, 0::double as usual_rest, 0::double as usual_minor_sd
from clean.items
where schedule_until is not null;

create table plan.dependent_demand (
    item varchar, site varchar, period_start date, planned double, planned_sd double, planned_level_sd double,
    statistical double, statistical_sd double, statistical_level_sd double, history_share double, replaces double,
    history_floor double
);

create table history.forecasts (
    item varchar, site varchar, period varchar, period_start date, made_on date, source varchar, mean double, sd double,
    quantile_90 double, statistical double, naive double, used double
);
create table history.forecast_parts as select 0 as part, item, site from history.forecasts;
create table history.forecast_rows as select 0 as part, * exclude (item, site) from history.forecasts;

create table typed.corrections (
    item varchar, site varchar, date date, document varchar, quantity double, unit varchar, reason varchar,
    file varchar, line bigint, file_date date
);
create table clean.corrections (
    item varchar, site varchar, period_start date, document varchar, booked double, quantity double, reason varchar,
    in_force boolean, file varchar, line bigint
);
alter table clean.usage add column is_stated boolean default false;
alter table plan.forecast_models add column like_item varchar;
alter table plan.forecast_models add column like_site varchar;
alter table plan.forecast_models add column like_share double;

create table typed.price_breaks (
    item varchar, site varchar, min_quantity decimal(18, 6), unit_cost double, unit varchar, currency varchar,
    file varchar, line bigint, file_date date
);
create table clean.price_breaks (
    item varchar, site varchar, min_quantity double, unit_cost double, file varchar, line bigint
);

create table typed.suppliers (
    supplier varchar, min_order_value double, currency varchar, closed_from date, closed_to date, file varchar,
    line bigint, file_date date
);
create table clean.suppliers (supplier varchar, min_order_value double, file varchar, line bigint);
create table clean.closures (supplier varchar, closed_from date, closed_to date, file varchar, line bigint);

create table plan.planned_orders (
    item varchar, site varchar, order_date date, arrival_date date, quantity double, value double, supplier varchar,
    order_type varchar, is_last_buy boolean
);
create table plan.projection (
    item varchar, site varchar, period_start date, opening_stock double, receipts double, planned_receipts double,
    demand double, shipments double, closing_stock double, spend double, stock_value double, fill_rate double,
    expected_cost double, lost_demand double
);
create table plan.lost_sales (
    item varchar, site varchar, lead_time_demand double, lost_before_arrival double, stock_on_arrival double,
    review_demand double, review_sd double, lost_without_order double, lost_with_order double, largest_order double,
    method_quantity double, order_quantity double
);
alter table plan.budget_curve add column has_goal boolean default true;
