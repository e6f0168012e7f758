"""What suppliers' terms add to a plan's CPU time: python benchmarks/supplier_terms.py [PARTS]"""

import sys
import time

import numpy as np
import pandas as pd
from workspaces import plan_frames

_PARTS_A_SUPPLIER = 50


def files(count: int) -> dict[str, pd.DataFrame]:
    """Every part has two breaks, and every supplier a closure and a minimum that about half of them miss."""
    draw, names = np.random.default_rng(0), np.array([f"P{n}" for n in range(count)])
    use, price, supplier = 10 ** draw.uniform(1, 3, count), 10 ** draw.uniform(0, 2, count), np.arange(count)
    supplier //= _PARTS_A_SUPPLIER
    closes = np.datetime64("2026-01-10") + draw.integers(0, 300, supplier[-1] + 1)
    items = {"item": names, "supplier": supplier, "unit_cost": price.round(2), "annual_demand": use.round()}
    breaks = {
        "item": np.tile(names, 2),
        "min_quantity": np.ceil(np.r_[use / 2, use]),
        "unit_cost": np.r_[0.97 * price, 0.93 * price].round(3),
    }
    suppliers = {"supplier": np.unique(supplier), "closed_from": closes, "closed_to": closes + 21}
    return {
        "items": pd.DataFrame(items).assign(lead_time_days=30, on_hand=(use * draw.uniform(0, 1, count)).round()),
        "price_breaks": pd.DataFrame(breaks),
        "suppliers": pd.DataFrame(suppliers).assign(min_order_value=30_000),
    }


def plan(frames: dict[str, pd.DataFrame]) -> tuple[float, list[tuple[str, int]]]:
    start = time.process_time()
    db = plan_frames(frames, {"as_of": "2026-01-01"}).db
    seconds = time.process_time() - start
    return seconds, db.execute("select rule, count(*) from plan.adjustments group by all order by all").fetchall()


if __name__ == "__main__":
    plan(files(100))  # loads the kernels
    frames = files(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
    for kinds in (["items"], list(frames)):
        seconds, rules = plan({kind: frames[kind] for kind in kinds})
        print(f"{', '.join(kinds)}: {seconds:.1f} s of CPU; rules {dict(rules)}")
