"""From a proposal to a purchase order. Each action is all or nothing, and none waits for a running plan."""

from runout.desk.buying.acknowledging import acknowledge, reopen
from runout.desk.buying.deciding import approve, approve_all, reject, undo
from runout.desk.buying.live import refresh
from runout.desk.buying.placing import Placing, place
from runout.desk.buying.printing import order_csv, order_page, write_order
from runout.desk.buying.purchase_orders import PurchaseOrder, purchase_order
from runout.desk.buying.sitting import Conflict, Line, Outcome, current_user

__all__ = [
    "Conflict",
    "Line",
    "Outcome",
    "Placing",
    "PurchaseOrder",
    "acknowledge",
    "approve",
    "approve_all",
    "current_user",
    "order_csv",
    "order_page",
    "place",
    "purchase_order",
    "refresh",
    "reject",
    "reopen",
    "undo",
    "write_order",
]
