"""The web server of the desk, for a socket that is already bound."""

import uvicorn
from starlette.types import ASGIApp

_GRACE_SECONDS = 3


def server_for(app: ASGIApp) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        loop="asyncio",
        http="h11",  # it bounds a request's headers, which httptools does not
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        log_level="warning",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    return uvicorn.Server(config)
