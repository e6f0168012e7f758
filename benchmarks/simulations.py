"""Plans and simulates a copy of each workspace, and prints the promises of docs/evidence.md beside what is achieved.

python benchmarks/simulations.py WORKSPACE...
"""

import argparse
from pathlib import Path

from workspaces import published_copy

from runout.evidence.simulation import simulate_plan
from runout.warehouse.release import open_release

_MEASURES = {"cover": "Reorder level covers lead time and a review", "in_stock": "Reviews without a stock-out"}
_PROMISES = """
    select measure, method, items, promised, achieved from evidence.simulation
    where measure in $measures and method <> 'all' and promised is not null
    order by all
"""


def measure(root: Path) -> None:
    with published_copy(root) as workspace:
        with open_release(workspace) as release:
            simulate_plan(release)
        with open_release(workspace) as release:
            found = release.db.execute(_PROMISES, {"measures": list(_MEASURES)}).df()
    print(f"\n{root.name}\n{found.replace(_MEASURES).to_string(index=False, float_format='{:.1%}'.format)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", nargs="+", type=Path)
    for folder in parser.parse_args().workspaces:
        measure(folder)
