"""How much of a plan is work on items, which a cluster can take, and how much is left to the one writer.

python benchmarks/writer_share.py DIR
"""

import pickle
import sys
import time

import runout
from runout import shards

spent = {"working": 0.0, "pickling": 0.0, "bytes": 0.0}


def measured_map(work, given, settings):
    for shard in given:
        started = time.perf_counter()
        result = work(shard)
        worked = time.perf_counter()
        packed = pickle.dumps((work, shard, result))
        pickle.loads(packed)
        spent["working"] += worked - started
        spent["pickling"] += time.perf_counter() - worked
        spent["bytes"] += len(packed)
        yield result


if __name__ == "__main__":
    shards.map_shards = measured_map  # before the steps import it
    started = time.perf_counter()
    runout.plan(sys.argv[1], settings={"threads": 1})
    rest = time.perf_counter() - started - spent["working"] - spent["pickling"]
    print(f"work on items {spent['working']:.0f} s; the writer {rest:.0f} s")
    print(f"to and from workers: {spent['bytes'] / 1e6:,.0f} MB, {spent['pickling']:.0f} s to pickle and unpickle")
