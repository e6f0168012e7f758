"""Files for the buyer. They are made anew each time, and nothing is read from a path or left on disk."""

from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from starlette.responses import Response

from runout.desk import buying
from runout.desk.export.workbook import write_workbook
from runout.desk.live import forms
from runout.desk.live.guards import printable
from runout.desk.live.state import Desk
from runout.warehouse.release import open_release

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def order_page(desk: Desk, form: forms.Order) -> Response:
    return printable(buying.order_page(buying.purchase_order(desk.workspace, form.order_id)))


def order_csv(desk: Desk, form: forms.Order) -> Response:
    order = buying.purchase_order(desk.workspace, form.order_id)
    return _attachment(buying.order_csv(order), f"{order.file_stem}.csv", "text/csv")


def workbook(desk: Desk, _: forms.Form) -> Response:
    with open_release(desk.workspace) as release, TemporaryDirectory(prefix="runout-") as folder:
        path = Path(folder, f"plan-{release.as_of}.xlsx")
        write_workbook(release, path, None)
        return _attachment(path.read_bytes(), path.name, _WORKBOOK)


def _attachment(content: str | bytes, name: str, media_type: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name, safe='')}"
    return Response(content, headers={"content-disposition": disposition}, media_type=media_type)
