"""Installs Runout into .venv/ and runs its demo: `python3 scripts/demo.py [DIR]`."""

import os
import sys

from environment import PYTHON, install, run

install()
status = run("runout.cli", "demo", *sys.argv[1:])
if not status:
    activate = os.path.relpath(PYTHON.with_name("activate"))
    print(f"\nTo have the runout command in this shell: {activate if os.name == 'nt' else f'. {activate}'}")
sys.exit(status)
