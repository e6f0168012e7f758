-- One row an open purchase line of the item, with its message. Those that need attention come first.
select lines.order_id, lines.quantity, lines.due_date, lines.fixed, lines.counted, lines.file, lines.line, messages.reason as message
from clean.purchases as lines
left join plan.messages as messages
    on (messages.item, messages.site) = (lines.item, lines.site)
    and if(lines.file is null, messages.file is null and messages.order_id = lines.order_id,
        messages.file = lines.file and messages.line = lines.line)
where lines.item = $item and lines.site = $site
order by lines.counted and messages.reason is null, lines.due_date, lines.file, lines.line
