"""Reruns the timings of docs/performance.md, and prints each beside its target. Use an otherwise idle machine.

    python benchmarks/run.py                  everything, up to 400,000 parts
    python benchmarks/run.py models           only the races against other libraries
    python benchmarks/run.py runs --most 40000

Peers' environments and the workspaces are kept in --folder. A workspace there that is named after its size, such as
40000/, is used as it is, so you can measure on data of your own.
"""

import argparse
from pathlib import Path

import races
import whole_runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=("runs", "models"))
    parser.add_argument("--folder", type=Path, default=Path(__file__).resolve().parent / ".work")
    parser.add_argument("--most", type=int, default=400_000, help="the largest catalogue, up to a million parts")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.part != "models":
        whole_runs.measure(folder, arguments.most)
    if arguments.part != "runs":
        races.measure(folder)


if __name__ == "__main__":
    main()
