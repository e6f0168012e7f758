"""The `runout` command.

Each command is a module here, with `add_arguments(parser)` and `run(arguments)`, and a line in COMMANDS. Its docstring
is its help. Only the chosen module is imported, and it imports Dagster or pandas inside `run`, so that help is quick.
"""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from runout import __version__
from runout.cli.terminal import harmless
from runout.errors import RunoutError

COMMANDS = {
    "demo": "write an example workspace, and plan it",
    "init": "start a workspace: commented settings, and an example of each file",
    "check": "say how each file is read and what is wrong; publish nothing",
    "plan": "plan a workspace, and publish its orders",
    "report": "write the plan as one HTML page",
    "desk": "work through the plan in a browser: approve, change, reject and place its orders",
    "explain": "say why an item has its order",
    "whatif": "try other settings, or another value for one item, beside the published plan",
    "diff": "say which orders moved between two runs, and why",
    "approve": "approve orders, as proposed or with another quantity",
    "reject": "reject orders, until the next review or a date",
    "undo": "take back an approval or a rejection",
    "place": "turn approved lines into a numbered purchase order for each supplier",
    "acknowledge": "list the warnings, or accept one until its facts change",
    "decisions": "list what is approved and placed, and who decided what",
    "export": "write a workbook for buyers, or CSV for an ERP",
    "last-buy": "write the case for a last buy, or for a supplier's notice, to be signed",
    "sql": "query the published plan",
    "scorecard": "set past forecasts beside what was then used",
    "simulate": "play the plan against drawn futures: promised beside achieved",
    "backtest": "play your own past against Runout and the policies that it would replace",
    "study": "rerun a paper's experiment, on its own parts or on yours",
    "ui": "open Dagster's UI, and run the schedule",
}
EXIT_STATUS = "Exit status: 0 done; 1 the run or a check failed; 2 a file, setting or command can't be used."
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: what the command's `run` returns, if anything, or that of the error it raises."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(words[0] if words else "")
    if not words:
        parser.print_help()
        return 2
    arguments = parser.parse_args(words)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # shards have the cores, and idle BLAS threads spin
    on_sigterm = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it ends as Ctrl-C does
    try:
        status = arguments.run(arguments) or 0
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _interrupted()
    except BrokenPipeError:  # as after `| head`; Python would fail again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        return _report(error)
    finally:
        signal.signal(signal.SIGTERM, on_sigterm)
    return status


def _interrupted() -> int:
    print("Interrupted.", file=sys.stderr)
    return _INTERRUPTED


def _report(error: BaseException) -> int:
    """Only a fault of Runout's own gets a traceback."""
    if not isinstance(error, RunoutError):
        from runout.machine import explained, is_interruption  # DuckDB would slow the help

        if is_interruption(error):
            return _interrupted()
        error = explained(error)
    if not isinstance(error, RunoutError):
        raise error
    print("\n".join(map(harmless, f"Error: {error}".split("\n"))), file=sys.stderr)
    return error.exit_status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="runout",
        description="Inventory planning for parts whose demand changes, and ends.",
        epilog=EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"runout {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:
            describe(command, name)
    return parser


def describe(parser: argparse.ArgumentParser, command: str) -> None:
    """Gives the parser the command's help, arguments and `run`."""
    module = import_module(f"{__name__}.{command.replace('-', '_')}")
    parser.description = module.__doc__
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
