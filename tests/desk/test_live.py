"""The desk's server, through HTTP."""

import hashlib
import json
import socket
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest

from desk_support import HOSTILE, SETTINGS
from runout.cli.ports import HOST, listening
from runout.desk.live.app import LARGEST_BODY, open_desk
from runout.desk.live.serving import server_for
from runout.warehouse.lock import exclusive
from runout.workspace import Workspace
from support import UP_TO_ORDERS
from toy import ask


class Client:
    def __init__(self, root, port):
        self.root, self.port = root, port
        self.own = {"Origin": f"http://{HOST}:{port}", "Content-Type": "application/json"}

    def send(self, method, path, body=None, headers=None):
        with closing(HTTPConnection(HOST, self.port)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            response.text = response.read().decode(errors="replace")
        return response

    def get(self, name, status=200, **query):
        return self._json(self.send("GET", f"/api/{name}?{urlencode(query)}"), status)

    def post(self, name, status=200, **fields):
        signed = fields if name == "replan" else {"who": "Ann", **fields}
        return self._json(self.send("POST", f"/api/{name}", json.dumps(signed), self.own), status)

    def seen(self, item, **more):
        line = self.get("line", item=item)
        return [{"item": item, "version": line["version"], "proposed": line["proposed"], **more}]

    def _json(self, response, status):
        assert response.status == status, response.text
        return json.loads(response.text)


@contextmanager
def serving(root):
    with closing(listening(0, takes_any=True)) as listener, open_desk(Workspace.at(root)) as app:
        server = server_for(app)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield Client(root, listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def desk(plant):
    """Its tests decide on different parts, so their order does not matter."""
    with serving(plant) as client:
        yield client


def contents(root):
    return {path: hashlib.md5(path.read_bytes()).digest() for path in root.rglob("*") if path.is_file()}


def test_it_listens_on_loopback_only():
    with closing(listening(0, takes_any=True)) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "example.test"}, 400),
        ({"Host": "127.0.0.1.example.test"}, 400),
        ({"Host": "localhost:1@example.test"}, 400),
        ({"Origin": "http://example.test"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"}, 403),
    ],
)
def test_only_its_own_pages_can_read_it(desk, headers, status):
    response = desk.send("GET", "/data/overview", headers=headers)
    assert (response.status, "EUR" in response.text) == (status, status == 200)
    assert "default-src 'none'" in response.getheader("content-security-policy")
    assert response.getheader("access-control-allow-origin") is None


def test_only_its_own_pages_can_act(desk):
    body = json.dumps({"who": "Eve", "lines": desk.seen("casing")})
    foreign = [{"Origin": origin} for origin in ("http://example.test", "null", f"http://{HOST}:{desk.port + 1}")]
    for origin in ({}, *foreign):
        assert desk.send("POST", "/api/approve", body, {"Content-Type": "application/json", **origin}).status == 403
    assert desk.send("POST", "/api/approve", body, desk.own | {"Content-Type": "text/plain"}).status == 415
    assert desk.send("GET", "/api/approve", body, desk.own).status == 405
    assert desk.get("line", item="casing")["state"] == "open"


def test_requests_have_size_limits(desk):
    large = json.dumps({"who": "Ann", "lines": desk.seen("casing")}).encode().ljust(LARGEST_BODY + 1)
    assert desk.send("POST", "/api/approve", headers=desk.own | {"Content-Length": str(len(large))}).status == 413
    assert desk.send("POST", "/api/approve", iter([large[:-1], large[-1:]]), desk.own).status == 413  # in chunks
    assert desk.send("GET", f"/data/search?words={'x' * 9000}").status == 414
    assert "reason" in desk.post("reject", 400, lines=desk.seen("casing"), reason="x" * 1001)["error"]
    assert desk.get("line", item="casing")["state"] == "open"


def test_no_get_changes_the_workspace(desk):
    before = contents(desk.root)
    paths = ["", "live.js", "plan.xlsx", "data/overview", "data/rows?list=orders", "data/part?item=seal"]
    questions = ["status", "sources", "lines?supplier=Abe", "line?item=seal", "weigh?item=seal&quantity=5", "placed"]
    questions += ["whatif?item=seal&service_level=0.9", "period?item=seal&day=2025-03-01", "warnings?code=x"]
    for path in [*paths, *(f"api/{question}" for question in [*questions, "departures"])]:
        assert desk.send("GET", f"/{path}").status == 200, path
    assert contents(desk.root) == before


@pytest.mark.parametrize(
    "path",
    [
        *("/../runout.toml", "/data/items.csv", "/order.csv?order_id=../runout.toml", "/api/lines?offset=-1"),
        *("/api/weigh?item=seal&quantity=nan", "/api/weigh?item=seal&quantity=1e99", "/api/weigh?item=no'&quantity=1"),
        *("/api/weigh?item=a%00b&quantity=1", "/api/whatif?item=seal", "/api/whatif?item=seal&service_level=95"),
        *("/api/whatif?item=seal&end_date=soon", "/api/placed?folder=/tmp"),
    ],
)
def test_a_bad_request_is_refused_in_words(desk, path):
    response = desk.send("GET", path)
    assert response.status in (400, 404)
    assert "lead_time_months" not in response.text


def test_a_hostile_name_stays_text_from_approval_to_the_printed_order(desk):
    desk.post("approve", lines=desk.seen(HOSTILE), who=HOSTILE)
    trial = desk.post("try-placing", supplier=HOSTILE)
    placing = {"supplier": HOSTILE, "run": trial["run"], "decision": trial["decision"]}
    [order] = desk.post("place", **placing)["orders"]
    desk.post("place", 409, **placing)
    page, table = (desk.send("GET", f"/order.{kind}?order_id={order['order_id']}") for kind in ("html", "csv"))
    assert "<img" not in page.text and "&lt;img" in page.text
    assert "script-src" not in page.getheader("content-security-policy")
    assert HOSTILE in table.text
    assert table.getheader("content-disposition").endswith("-img-src-x-onerror-alert-1.csv")
    assert len(list((desk.root / "orders").glob(f"{order['order_id']}*"))) == 2


def test_a_page_can_neither_replace_nor_place_a_decision_that_it_has_not_shown(desk):
    stale = desk.seen("shaft")
    desk.post("approve", lines=desk.seen("shaft", quantity=7), who="Bo")
    assert "Bo" in desk.post("approve", 409, lines=stale)["error"]
    trial = desk.post("try-placing", supplier="Abe")
    desk.post("approve", lines=desk.seen("shaft", quantity=70), who="Bo")
    desk.post("place", 409, supplier="Abe", run=trial["run"], decision=trial["decision"])
    tally = desk.get("lines", supplier="Abe")["source"]
    assert (tally["approved_value"], tally["minimum"], tally["next"]["supplier"]) == (70 * 80, 5000, "Zed")


def test_it_follows_a_new_plan_whose_orders_are_as_it_weighed_them(publish, tmp_path):
    network = "item,site,supplier,supplied_by,annual_demand,annual_demand_sd,units_per_purchase_unit,end_date,"
    network += "last_order_date,discount_rate\nvalve,Hub,Abe,,0,0,,,,\nvalve,North,Abe,Hub,120,20,,,,\n"
    network += "casing,Hub,Abe,,120,20,,2027-01-01,2026-01-20,\nshaft,Hub,Abe,,900,600,,,,\n"
    network += "boxed,Hub,Abe,,120,20,6,,,\nspare,Hub,Abe,,120,20,,2029-01-01,2026-01-20,0.1\n"
    breaks = "item,min_quantity,unit_cost\nshaft,500,7\nspare,300,8\n"
    terms = "supplier,min_order_value,closed_from,closed_to\nAbe,90000,2026-01-25,2026-02-20\n"
    root = publish(tmp_path, SETTINGS, items=network, price_breaks=breaks, suppliers=terms)
    wanted = {"valve": 12, "casing": 111, "shaft": 510, "boxed": 20, "spare": 333}
    with serving(root) as desk:
        stale = desk.get("line", item="casing", site="Hub")
        weighed = {item: desk.get("weigh", item=item, site="Hub", quantity=units) for item, units in wanted.items()}
        overrides = "".join(f"{item},Hub,order_quantity,{units},test\n" for item, units in wanted.items())
        publish(root, SETTINGS, stages=UP_TO_ORDERS, overrides=f"item,site,field,value,reason\n{overrides}")
        assert desk.get("status")["run"] == 2
        refusal = desk.post(
            "approve", 409, lines=[{name: stale[name] for name in ("item", "site", "version", "proposed")}]
        )
        assert "proposes 111" in refusal["error"]
    replanned = ask(
        Workspace.at(root),
        "select item, quantity, value, policies.shortage_probability, run.expected_cost, expected_leftover "
        "from plan.orders join plan.policies as policies using (item, site) "
        "left join plan.end_of_run as run using (item, site) where site = 'Hub'",
    )
    assert {item: list(outcome.values()) for item, outcome in weighed.items()} == {
        item: pytest.approx([*figures, None]) for item, *figures in replanned
    }
    assert (weighed["boxed"]["quantity"], weighed["shaft"]["value"]) == (24, 510 * 7)


def test_a_trial_that_would_plan_too_much_is_refused(desk, monkeypatch):
    monkeypatch.setattr("runout.desk.live.questions._MOST_TRIED", 0)
    assert "runout whatif" in desk.get("whatif", 400, item="casing", service_level=0.99)["error"]


def test_a_correction_does_not_wait_for_a_run_and_can_be_taken_back(desk):
    month = {"item": "spiky", "day": "2025-11-01"}
    with exclusive(Workspace.at(desk.root)):
        assert "being made" in desk.post("correct", 400, **month, quantity=9, reason="typo")["error"]
    desk.post("correct", **month, quantity=9, reason="typo")
    assert desk.get("period", **month) == {"counted": 900, "corrected": 9}
    desk.post("correct", **month, quantity=None)
    assert desk.get("period", **month)["corrected"] is None


def test_the_list_of_problems_shows_an_acknowledgement_at_once(desk):
    def listed():
        [row] = json.loads(desk.send("GET", "/data/rows?list=problems&words=washer+overdue+year").text)["rows"]
        return row

    [warning] = desk.get("warnings", **{name: listed()[name] for name in ("code", "item", "site", "file", "line")})
    desk.post("acknowledge", warning_id=warning["warning_id"])
    assert listed()["acknowledged_by"] == "Ann"
    desk.post("reopen", warning_id=warning["warning_id"])
    assert listed()["acknowledged_by"] is None


def test_a_failed_replan_is_told_and_the_old_plan_stays(desk):
    settings = desk.root / "runout.toml"
    written = settings.read_text()
    settings.write_text(f"perod = 'week'\n{written}")
    assert desk.get("departures") == []
    desk.post("replan")
    assert "already" in desk.post("replan", 503)["error"]
    while (status := desk.get("status"))["replan"]["state"] == "running":
        time.sleep(0.1)
    settings.write_text(written)
    assert (status["run"], status["replan"]["state"]) == (1, "failed")
    assert "Did you mean period?" in status["replan"]["error"]


def test_a_busy_port_and_an_unplanned_workspace_are_told(desk, tmp_path, say):
    with closing(socket.create_server((HOST, 0))) as taken:
        assert "Choose another with --port" in say("desk", desk.root, "--port", taken.getsockname()[1], status=2)
    (tmp_path / "data").mkdir()
    assert "no published plan yet" in say("desk", tmp_path, status=2)
