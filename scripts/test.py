"""Installs Runout and its test tools into .venv/ and runs the tests: `python3 scripts/test.py [PYTEST ARGUMENTS]`."""

import os
import sys

from environment import ROOT, install, run

install("cluster", "lint", "postgres", "test")
run("compileall", "-q", "pipeline", folder=ROOT)  # or, where Python writes no bytecode, each process would compile it
os.environ.setdefault("OMP_NUM_THREADS", "1")  # two workers, a core each
in_parallel = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
sys.exit(run("pytest", *in_parallel, "-ra", *sys.argv[1:], folder=ROOT))
