import subprocess
import sys

import pytest

from runout.models import compiling


def test_a_kernel_that_cannot_be_cached_still_runs_and_says_so():
    compiling._warn_once.cache_clear()
    without_a_file = eval("lambda units: 2 * units")  # numba finds no folder for its cache, as in a read-only install
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiling.kernel(without_a_file)(21) == 42


def test_compiling_is_announced(monkeypatch):
    heard = []
    monkeypatch.setattr(compiling, "ON_COMPILING", [lambda: heard.append("compiling")])
    compiling._warn_once.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        compiling.kernel(eval("lambda units: units + 1"))(1)
    assert heard


def test_a_kernel_calls_one_of_another_module_that_calls_a_third():
    inner = {"kernel": compiling.kernel}
    exec("twice = kernel(lambda units: 2 * units); four_times = kernel(lambda units: twice(twice(units)))", inner)
    outer = eval("lambda units: four_times(units) + 2", {"four_times": inner["four_times"]})
    compiling._warn_once.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiling.kernel(outer)(10) == 42


BOTH_WAYS = """
import sys
import numpy as np
from runout.forecasting import baseline, changes, seasons, uicp
from runout.models import projection
from runout.models.compiling import sparing_numba

random = np.random.default_rng(0)
steps = np.where(np.arange(48) < 30, 1, random.choice([0, 0.2, 1, 4], (24, 1)))
history = 0.37 * random.poisson(np.geomspace(0.5, 200, 24)[:, None] * steps)
history[0] = np.where(np.arange(48) < 30, 1e11, 1e-6)  # the later demand is lost in a running total
sites = np.zeros(6, projection.SITE)
sites["source"], sites["seed"], sites["lump"] = [-1, 0, 0, -1, -1, -1], np.arange(6), [0, 3, 3, 0, 5, np.nan]
sites["multiple"], sites["reliability"], sites["lead_time"], sites["lead_time_sd"] = 1, 0.9, 1, 0.5
sites["ends_earliest"], sites["ends"], sites["ends_latest"], sites["rescued_from"] = -0.3, 2.5, 3.7, np.inf
demand = random.uniform(1, 2, (6, 4, 4)) * np.array([3, 30, 1, 0])[:, None]
levels = np.ones((6, 5, 4)) * np.array([5, 12, np.nan, 0, np.inf])[:, None]
times = np.arange(4.0), np.tile(np.arange(5.0), (6, 1))
course = projection.Course(sites, np.zeros(0, projection.LINE), demand, levels, *times, np.zeros((6, 4, 0, 2)))


def work(is_little_work):
    with sparing_numba("runout", is_little_work=is_little_work):
        change, alone = changes.find_changes(history, 12, 0.01), baseline.Context.alone(np.full(24, np.inf))
        start = baseline.baseline(history, change, alone, baseline.ForecastConfig(12, 0.93, 0.01))
        found = *change, start.features, seasons.swings(history, 12), *uicp.uicp(history), *projection.expected(course)
    assert ("numba" in sys.modules) != is_little_work
    return found


for interpreted, compiled in zip(work(True), work(False), strict=True):
    np.testing.assert_array_equal(interpreted, compiled)
"""


def test_a_little_work_loads_no_numba_and_gives_the_same_digits():
    done = subprocess.run([sys.executable, "-c", BOTH_WAYS], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
