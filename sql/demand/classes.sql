-- One row an item with a forecast. The catalogue stands in for any parts that are not planned in this run.
with everything as (
    select item, site, value from staging.year_ahead where site = ranked_site
    union all
    select part, site, value from catalogue.demand_values where part not in (select item from staging.item_terms)
),

ranked as (
    select
        item, site as ranked_site, value,
        sum(value) over (order by value desc, item, site rows unbounded preceding) - value as above,
        if(value > 0, round(above::double / (sum(value) over ())::double, 12), 1) as share_above
    from everything
),

classed as (
    select
        item, own.site, ranked.value as demand_value, share_above, relative_error,
        case when share_above < $a_limit then 'A' when share_above < $b_limit then 'B' else 'C' end as abc,
        case when relative_error <= $x_limit then 'X' when relative_error <= $y_limit then 'Y' else 'Z' end as xyz
    from staging.year_ahead as own
    join ranked using (item, ranked_site)
),

targets as (
    select
        unnest($pairs::varchar[]) as pair, unnest($target_classes::varchar[]) as target_class,
        unnest($service_levels::double[]) as service_level, unnest($fill_rates::double[]) as fill_rate
)

select classed.*, targets.target_class, targets.service_level, targets.fill_rate
from classed
join staging.item_terms as items using (item, site)
left join targets on targets.pair = if(items.target_source = 'defaults' and items.lost_sale_cost is null, abc || xyz, '')
order by item, site
