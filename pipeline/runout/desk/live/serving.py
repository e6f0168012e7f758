"""Listens on this machine only."""

import os
import socket

import uvicorn
from starlette.types import ASGIApp

from runout.errors import UnusableInput

HOST = "127.0.0.1"
_GRACE_SECONDS = 3


def listening(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    if not 0 <= port < 65536:
        raise UnusableInput(f"--port {port} should be from 1 to 65535, or 0 for any free port.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise UnusableInput(
            f"Port {port} can't be used: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from None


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
