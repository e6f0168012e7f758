-- A plan that is published despite an alarm may rest on a cut-off export, so all of its orders need review.
create temp table alarms as select code, message, warning_id from identified where code = 'unlike_last_run';

insert into plan.order_warnings by name
select item, site, code, message, warning_id, false as is_acknowledged from plan.policies, alarms where order_quantity > 0;

update plan.orders set needs_review = true where exists (from alarms);
update plan.work_orders set needs_review = true where exists (from alarms);
