"""Serves the published plan on this machine only, to approve, change, reject and place its orders, until Ctrl-C."""

import argparse
from contextlib import closing, suppress

from runout.cli.options import add_workspace, published
from runout.cli.ports import HOST, listening
from runout.cli.terminal import harmless
from runout.interpreter import importing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--port", metavar="N", type=int, default=8600, help="default 8600; 0 takes any free port")


def run(arguments: argparse.Namespace) -> None:
    from runout.desk.live.serving import server_for

    # The models are slow to import, so a missing plan or a busy port is told first.
    with published(arguments.workspace):
        socket = listening(arguments.port, takes_any=True)
    with closing(socket):
        with importing():
            from runout.desk.live.app import open_desk

        with open_desk(arguments.workspace) as app, suppress(KeyboardInterrupt):
            address = f"http://{HOST}:{socket.getsockname()[1]}"
            print(harmless(f"The desk for {arguments.workspace.root} is at {address} until Ctrl-C."), flush=True)
            server_for(app).run([socket])
    print("The desk is closed.")
