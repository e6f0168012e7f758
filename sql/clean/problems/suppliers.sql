-- Terms that can't be used as they stand: one row a supplier, or one a file for suppliers that no item names.
with named as (
    select distinct supplier from staging.stated where supplier is not null
),

unknown as (
    select supplier, file, min(line) as line
    from staging.current_suppliers
    anti join named using (supplier)
    where min_order_value > 0 or closed_to >= $as_of
    group by supplier, file
),

spelt_otherwise as (
    select unknown.*, min(named.supplier) as listed
    from unknown
    left join named
        on regexp_replace(upper(named.supplier), '^0+|[^\pL\pN]', '', 'g')
        = regexp_replace(upper(unknown.supplier), '^0+|[^\pL\pN]', '', 'g')
    group by all
),

found as (
    select file, line, 'no_currency_rate' as code, format(
        'There is no rate for {}, so the minimum order value of {} is not used. Say what one {} is worth under [currency_rates].',
        currency, supplier, currency
    ) as message
    from staging.minimums
    semi join named using (supplier)
    where rate is null
    union all
    select file, line, 'contradictory_minimum', format(
        '{} has several minimum order values, and the highest, {:,.2f}, is used. Keep one.', supplier, min_order_value
    )
    from clean.suppliers
    semi join named using (supplier)
    where exists (
        from staging.minimums
        where minimums.supplier = suppliers.supplier and minimums.min_order_value < suppliers.min_order_value - 0.005
    )
    union all
    select file, line, 'long_closure', format(
        '{} is closed for more than a year, until {}, and no order is raised to last more than 18 months. Check the dates. If it has stopped for good, give its items a last_order_date.',
        supplier, closed_to
    )
    from clean.closures
    semi join named using (supplier)
    where closed_to > greatest(closed_from, $as_of) + 365
    union all
    select file, line, 'unknown_supplier',
        format('No item has the supplier {}, so its terms are not used. Did you mean {}? Spell it alike in both files.', supplier, listed)
    from spelt_otherwise
    where listed is not null
    union all
    select file, min(line), 'unknown_supplier', format(
        '{:,} supplier(s) in the file, such as {}, supply no item, so their terms are not used. Spell each as the items file does.',
        count(*), arg_min(supplier, line)
    )
    from spelt_otherwise
    where listed is null
    group by file
)

select file, line, 'warning' as severity, code, message, false as unplanned
from found
