"""The desk's routes. Every GET only reads, and no request names a path."""

import json
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from decimal import Decimal
from typing import TypeVar

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from runout import machine
from runout.desk import buying
from runout.desk.layouts import Layouts
from runout.desk.live import actions, downloads, forms, questions
from runout.desk.live.guards import Guards
from runout.desk.live.state import Desk
from runout.desk.report import live_page, page_script, page_style
from runout.errors import RunoutError, UnusableInput
from runout.workspace import Workspace

LARGEST_BODY = 256 * 1024
_SCRIPTS = ("server", "dialogs", "deciding", "warnings", "placing", "buy", "keys", "part", "replanning")
_PAGE = Layouts(__package__, "page")
_JSON = "application/json"

Form = TypeVar("Form", bound=forms.Form)


@contextmanager
def open_desk(workspace: Workspace) -> Iterator[ASGIApp]:
    with closing(Desk(workspace)) as desk:
        desk.warm_up()
        yield Guards(Starlette(routes=_routes(desk), max_body_size=LARGEST_BODY))


def _routes(desk: Desk) -> list[Route]:
    def get(path: str, form: type[Form], answer: Callable[[Desk, Form], object]) -> Route:
        async def endpoint(request: Request) -> Response:
            return await _answered(lambda: answer(desk, form.model_validate(dict(request.query_params))))

        return Route(path, endpoint)

    def post(path: str, form: type[Form], act: Callable[[Desk, Form], object]) -> Route:
        async def endpoint(request: Request) -> Response:
            # No other site's form can send JSON.
            if request.headers.get("content-type", "").partition(";")[0] != _JSON:
                return _error(415, "The desk takes only JSON.")
            body = await request.body()
            return await _answered(lambda: act(desk, form.model_validate_json(body)))

        return Route(path, endpoint, methods=["POST"])

    async def pages(request: Request) -> Response:
        def answer() -> Response:
            with desk.newest() as plan:
                return Response(plan.pages.answer(request.path_params["name"], request.query_params), media_type=_JSON)

        return await _answered(answer)

    html = live_page(desk.workspace.root.name, ["report.js", "live.js"], ["report.css", "live.css"])
    return [
        _fixed("/", "text/html", html),
        _fixed("/report.js", "text/javascript", page_script()),
        _fixed("/report.css", "text/css", page_style()),
        _fixed("/live.js", "text/javascript", _own_script()),
        _fixed("/live.css", "text/css", _PAGE.text("live.css")),
        Route("/data/{name}", pages),
        get("/api/status", forms.Form, questions.status),
        get("/api/departures", forms.Form, questions.departing_settings),
        get("/api/sources", forms.Search, questions.sources),
        get("/api/lines", forms.Source, questions.lines),
        get("/api/line", forms.Part, questions.line),
        get("/api/weigh", forms.Weighing, questions.weigh),
        get("/api/whatif", forms.Trial, questions.whatif),
        get("/api/period", forms.Period, questions.period),
        get("/api/warnings", forms.Problem, questions.warnings),
        get("/api/placed", forms.Paged, questions.placed),
        get("/order.html", forms.Order, downloads.order_page),
        get("/order.csv", forms.Order, downloads.order_csv),
        get("/plan.xlsx", forms.Form, downloads.workbook),
        post("/api/approve", forms.Approval, actions.approve),
        post("/api/reject", forms.Rejection, actions.reject),
        post("/api/undo", forms.Decision, actions.undo),
        post("/api/acknowledge", forms.Acknowledgement, actions.acknowledge),
        post("/api/reopen", forms.Acknowledgement, actions.reopen),
        post("/api/try-placing", forms.Placing, actions.try_placing),
        post("/api/place", forms.SeenPlacing, actions.place),
        post("/api/correct", forms.Correction, actions.correct),
        post("/api/replan", forms.Replan, actions.replan),
    ]


def _fixed(path: str, media_type: str, text: str) -> Route:
    return Route(path, lambda _: Response(text, media_type=media_type))


def _own_script() -> str:
    """In a block, so that it sees the report's names and adds none to them."""
    return "\n".join(['"use strict"; {', *(_PAGE.text(f"{name}.js") for name in _SCRIPTS), "}"])


async def _answered(work: Callable[[], object]) -> Response:
    """Only a fault of Runout's own is left to become a 500, with a traceback in the terminal."""
    try:
        found = await run_in_threadpool(work)
    except ValidationError as error:
        faults = (": ".join([*map(str, fault["loc"][-1:]), fault["msg"]]) for fault in error.errors()[:3])
        return _error(400, f"{'. '.join(faults)}.")
    except buying.Conflict as error:
        return _error(409, str(error))
    except Exception as error:
        if not isinstance(told := machine.explained(error), RunoutError):
            raise
        return _error(400 if isinstance(told, UnusableInput) else 503, str(told))
    return found if isinstance(found, Response) else _json(200, found)


def _error(status: int, sentence: str) -> Response:
    return _json(status, {"error": sentence})


def _json(status: int, content: object) -> Response:
    return Response(json.dumps(content, default=_plain), status, media_type=_JSON)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else vars(value)
