-- One row a published run, and whether its orders are still kept.
select
    run_id, as_of, published_at, trigger, version, items, orders, order_value, settings, settings_hash, input_hashes,
    run_id in (select run_id from history.policies) or (items = 0 and run_id = max(run_id) over ()) as is_kept
from audit.runs
order by run_id
