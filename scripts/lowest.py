"""Tries Runout with every dependency at the lowest version that pyproject.toml allows: `python3 scripts/lowest.py`.

It plans the demo, and runs the tests that lean most on other libraries. What those need in turn stays at the version
in requirements.lock, where that fits.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import PYTHON, ROOT, VENV, install, run

LOWEST = VENV / "lowest"
LOWEST_PYTHON = LOWEST / PYTHON.relative_to(VENV)
TESTS = [
    *("tests/ingest/test_formats.py", "tests/ingest/test_files.py", "tests/ingest/test_databases.py"),
    *("tests/desk/test_export.py", "tests/desk/test_report.py", "tests/desk/test_live.py"),
    *("tests/settings", "tests/cli/test_terminal.py"),
]


def at_lowest(requirement: str) -> str:
    """Pins it, so that a bound which names no usable release fails, where a resolver would take the next."""
    pinned, bounds = re.subn(r">=([\d.]+).*", r"==\1", requirement)
    if not bounds:
        sys.exit(f"pyproject.toml gives {requirement} no lower bound.")
    return pinned


def uv(*arguments: str | Path) -> None:
    if status := run("uv", "--quiet", *map(str, arguments), folder=ROOT):
        sys.exit(status)


def install_lowest() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    pins = map(at_lowest, [*project["dependencies"], *extras["cluster"], *extras["postgres"]])
    wanted, resolved = LOWEST / "wanted.txt", LOWEST / "resolved.txt"
    uv("venv", "--allow-existing", "--python", PYTHON, LOWEST)
    wanted.write_text("\n".join([*pins, *extras["test"]]), encoding="utf-8")
    shutil.copyfile(ROOT / "requirements.lock", resolved)  # uv prefers the versions that its output file has already
    uv("pip", "compile", "--python", LOWEST_PYTHON, wanted, "--output-file", resolved)
    uv("pip", "sync", "--python", LOWEST_PYTHON, resolved)
    uv("pip", "install", "--python", LOWEST_PYTHON, "--no-deps", "--editable", ".")


def try_lowest() -> int:
    # Another numba would overwrite the kernels that are cached beside the source.
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(LOWEST / "kernels"), "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        commands = [("runout.cli", "demo", str(Path(folder, "demo"))), ("pytest", "-q", "-ra", *TESTS)]
        both = [subprocess.Popen([LOWEST_PYTHON, "-m", *command], cwd=ROOT, env=variables) for command in commands]
        statuses = [process.wait() for process in both]
    return int(any(statuses))


if __name__ == "__main__":
    install("cluster", "lint", "postgres", "test")
    install_lowest()
    sys.exit(try_lowest())
