"""Serves Dagster's UI on this machine only, with the daemon that runs the schedule and the sensors, until Ctrl-C."""

import argparse
import os
import signal
import subprocess
import sys

from runout.cli.options import add_workspace
from runout.cli.ports import HOST, listening
from runout.cli.terminal import warn

_SUPERSEDED = "ignore:Function `dev_command` is superseded"  # by `dg dev`, which is another package


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument("--port", metavar="N", type=int, default=3000, help="default 3000")


def run(arguments: argparse.Namespace) -> int:
    workspace, port = arguments.workspace, arguments.port
    workspace.require()
    listening(port).close()  # Dagster would tell of a busy port only after it has loaded

    from runout.defs.failure import plainly
    from runout.defs.home import open_instance

    with plainly():
        open_instance(workspace, on_damage=warn).dispose()
    print(f"Dagster will be at http://{HOST}:{port} shortly, and runs the schedule until Ctrl-C.", flush=True)
    command = [sys.executable, "-W", _SUPERSEDED, "-m", "dagster", "dev", "--module-name", "runout.defs.location"]
    command += ["--host", HOST, "--port", str(port), "--log-level", "warning", "--code-server-log-level", "error"]
    environment = {**os.environ, "DAGSTER_HOME": str(workspace.dagster_home), "RUNOUT_WORKSPACE": str(workspace.root)}
    os.chdir(workspace.dagster_home)  # Dagster imports from its folder first, and reads any .env there
    if os.name == "posix":
        # A script's `&` starts a command with SIGINT ignored, and Dagster would then ignore SIGTERM as well.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.execve(sys.executable, command, environment)  # so that a service manager's stop reaches Dagster itself
    return subprocess.run(command, env=environment, check=False).returncode
