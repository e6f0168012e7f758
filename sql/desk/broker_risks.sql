-- One row an item whose final stock is to be followed by a broker's. No demand then goes unmet, so the chance that matters
-- is that of needing the broker. $options names a plan's last_buy_options.
select item, site, run_out_probability as broker_risk
from query_table($options)
where is_chosen and contains(option, 'broker') and order_date <= $as_of
