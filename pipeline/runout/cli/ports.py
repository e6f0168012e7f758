"""Where `desk` and `ui` listen: on this machine only."""

import os
import socket

from runout.errors import UnusableInput

HOST = "127.0.0.1"


def listening(port: int, *, takes_any: bool = False) -> socket.socket:
    """With `takes_any`, port 0 stands for any that is free."""
    if not (0 if takes_any else 1) <= port < 65536:
        raise UnusableInput(f"--port {port} should be from 1 to 65535{', or 0 for any free port' * takes_any}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise UnusableInput(
            f"Port {port} can't be used: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from None
