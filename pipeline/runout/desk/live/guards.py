"""Keeps other web pages from reading the desk, or acting through the buyer's browser."""

import hashlib
import re
from base64 import b64encode

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import HTMLResponse, PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_CLOSED = "default-src 'none'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "content-security-policy": f"{_CLOSED}; script-src 'self'; style-src 'self'; connect-src 'self'",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")  # any port, as an SSH tunnel may change it
_LONGEST_ADDRESS = 8192


class Guards:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (_refusal(scope) or self._app)(scope, receive, send_guarded)


def printable(html: str) -> HTMLResponse:
    """For a page that has its own style, and needs nothing else."""
    styles = re.findall("<style>(.*?)</style>", html, re.DOTALL)
    hashes = " ".join(f"'sha256-{b64encode(hashlib.sha256(style.encode()).digest()).decode()}'" for style in styles)
    return HTMLResponse(html, headers={"content-security-policy": f"{_CLOSED}; style-src {hashes}"})


def _refusal(scope: Scope) -> PlainTextResponse | None:
    headers = Headers(scope=scope)
    host, origin = headers.get("host", ""), headers.get("origin")
    if not _OWN_HOST.fullmatch(host):  # another site's name can be made to resolve to this machine
        return PlainTextResponse("The desk answers only as 127.0.0.1 or localhost.", 400)
    only_reads = scope["method"] in ("GET", "HEAD")
    is_foreign = origin != f"http://{host}" and not (origin is None and only_reads)
    # A link from elsewhere may open a page. An image or a script from elsewhere sends no Origin, and may not.
    is_embedded = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if is_foreign or (is_embedded and headers.get("sec-fetch-dest") != "document"):
        return PlainTextResponse("The desk takes requests only from its own pages.", 403)
    if len(scope["path"]) + len(scope["query_string"]) > _LONGEST_ADDRESS:
        return PlainTextResponse("The address is too long.", 414)
    return None
