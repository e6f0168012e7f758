"""Times every kind of the desk's pages through HTTP: `python benchmarks/desk_pages.py [--parts N | --workspace DIR]`.

It fails if one takes over half a second. A given workspace is only read: the desk runs on a copy of its release.
"""

import argparse
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from whole_runs import fresh, runout

LIMIT_SECONDS = 0.5
REPEATS = 5
_UNLIMITED = ("try another service level",)  # it plans a part again, and the page says so meanwhile


class Client:
    def __init__(self, port: int) -> None:
        self._port = port

    def get(self, path: str, **query: object) -> Any:
        return self._answer("GET", f"{path}?{urlencode(query)}", None)

    def post(self, path: str, **fields: object) -> Any:
        return self._answer("POST", path, json.dumps({"who": "benchmark", **fields}))

    def _answer(self, method: str, path: str, body: str | None) -> Any:
        with closing(HTTPConnection("127.0.0.1", self._port)) as connection:
            headers = {"Origin": f"http://127.0.0.1:{self._port}", "Content-Type": "application/json"}
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            content = response.read()
        if response.status != 200:
            raise LookupError(content.decode())
        return json.loads(content) if response.getheader("content-type") == "application/json" else content


@contextmanager
def served(root: Path) -> Iterator[Client]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "runout.cli", "desk", str(root), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as desk:
        try:
            assert desk.stdout
            if not (address := re.search(r":(\d+) until", desk.stdout.readline())):
                sys.exit("The desk did not start.")
            print(f"The desk started in {time.perf_counter() - started:.1f} s.")
            yield Client(int(address[1]))
        finally:
            desk.terminate()


def pages(desk: Client) -> Iterator[tuple[str, Callable[[int], object]]]:
    """Each takes the number of the repeat, so that it can ask for another part each time."""

    def rows(name: str, **query: object) -> Any:
        return desk.get("/data/rows", list=name, **query)

    def key(row: dict[str, Any]) -> dict[str, Any]:
        return {"item": row["item"], "site": row["site"]}

    def seen(row: dict[str, Any]) -> dict[str, Any]:
        return {name: row[name] for name in ("item", "site", "version", "proposed")}

    yield (
        "the page and its files",
        lambda _: [desk.get(f"/{name}") for name in ("", "report.js", "report.css", "live.js")],
    )
    yield "status", lambda _: desk.get("/api/status")
    yield "overview", lambda _: desk.get("/data/overview")
    for name in desk.get("/data/overview")["lists"]:
        yield f"list of {name}", lambda _, name=name: rows(name)
    total = rows("orders")["total"]
    middle, last_buys = rows("orders", offset=total // 2)["rows"], rows("orders", kind="last_buy")["rows"]
    yield "orders, the last page", lambda _: rows("orders", offset=max(total - 100, 0))
    yield "orders, sorted, halfway", lambda _: rows("orders", sort="-risk", offset=total // 2)
    yield "orders, filtered and grouped", lambda _: rows("orders", kind="order", review="no", grouped=1)
    yield "parts, by name, halfway", lambda _: rows("parts", sort="-item", offset=total // 2)
    yield "search for one part", lambda n: desk.get("/data/search", words=middle[n]["item"])
    yield "search that most rows match", lambda _: desk.get("/data/search", words=middle[0]["item"][0])
    yield "a part's charts", lambda n: desk.get("/data/part", **key(middle[n]))
    yield "a part's decision", lambda n: desk.get("/api/line", **key(middle[n]))
    yield "weigh a quantity", lambda n: desk.get("/api/weigh", **key(middle[n]), quantity=50)
    if len(last_buys) >= REPEATS:
        yield "a last buy's charts", lambda n: desk.get("/data/part", **key(last_buys[n]))
        yield "weigh a last buy", lambda n: desk.get("/api/weigh", **key(last_buys[n]), quantity=50)
    yield "try another service level", lambda n: desk.get("/api/whatif", **key(middle[n]), service_level=0.99)

    yield "suppliers to buy from", lambda _: desk.get("/api/sources")
    largest = max(desk.get("/api/sources")["rows"], key=lambda row: row["lines"])
    source = {"order_type": largest["order_type"], "supplier": largest["supplier"]}
    first = desk.get("/api/lines", **source)["rows"]
    later = [desk.get("/api/lines", **source, offset=100 * page)["rows"] for page in range(1, REPEATS + 1)]
    yield "approve a line", lambda n: desk.post("/api/approve", lines=[seen(first[n])])
    yield "reject a line", lambda n: desk.post("/api/reject", lines=[seen(first[-1 - n])], reason="benchmark")
    if all(later):
        yield "approve a page of lines", lambda n: desk.post("/api/approve", lines=list(map(seen, later[n])))
    yield "a supplier's lines", lambda _: desk.get("/api/lines", **source)
    yield "a supplier's lines, halfway", lambda _: desk.get("/api/lines", **source, offset=largest["lines"] // 2)
    yield "what would be placed", lambda _: desk.post("/api/try-placing")
    yield "placed orders", lambda _: desk.get("/api/placed")
    yield "a warning to acknowledge", lambda n: desk.get("/api/warnings", code="thin_evidence", **key(middle[n]))


def measure(root: Path) -> list[str]:
    """The kinds of page that were too slow."""
    slow = []
    with served(root) as desk:
        print(f"{desk.get('/data/rows', list='parts', limit=0)['total']:,} parts; seconds, of {REPEATS} requests each")
        print(f"{'':32}{'median':>8}{'slowest':>9}")
        for name, ask in pages(desk):
            try:
                seconds = [_timed(ask, repeat) for repeat in range(REPEATS)]
            except LookupError as refusal:
                if name not in _UNLIMITED:
                    raise
                print(f"{name:32}refused: {refusal}")
                continue
            print(f"{name:32}{statistics.median(seconds):8.3f}{max(seconds):9.3f}", flush=True)
            slow += [name] * (max(seconds) > LIMIT_SECONDS and name not in _UNLIMITED)
    return slow


def _timed(ask: Callable[[int], object], repeat: int) -> float:
    started = time.perf_counter()
    ask(repeat)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=400_000)
    parser.add_argument("--workspace", type=Path, help="one that is planned already, and has no decisions")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.workspace:
            root = Path(folder)
            shutil.copyfile(arguments.workspace / "warehouse.duckdb", root / "warehouse.duckdb")
        else:
            root = fresh(Path(folder), arguments.parts)
            runout("plan", root)
        if slow := measure(root):
            sys.exit(f"Over {LIMIT_SECONDS} s: {', '.join(slow)}.")


if __name__ == "__main__":
    main()
