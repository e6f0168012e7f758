-- One row an open purchase line of the item, with its message. Those that need attention come first.
select lines.order_id, lines.quantity, lines.due_date, lines.fixed, lines.counted, file, line, messages.reason as message
from clean.purchases as lines
left join plan.messages as messages using (item, site, file, line)
where item = $item and site = $site
order by lines.counted and messages.reason is null, lines.due_date, file, line
