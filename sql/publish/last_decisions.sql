-- One row: how many of the last run's decisions are gone, and the value of what had just been placed by then.
-- A run that follows the placing has few orders left, and the next review's are no leap from those.
select
    (select count(*) from previous.history.decisions anti join staging.decision_log using (number, decided_at)),
    (
        select coalesce(sum(value), 0)
        from previous.plan.placed_orders
        where order_date >= $last_as_of::date - $review_days::integer
    )
