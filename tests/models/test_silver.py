import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from runout.models.demand_path import DemandPath
from runout.models.distributions import gamma
from runout.models.silver import SilverTerms, silver


def by_the_book(d, sd, terms):
    """The thesis's formulas, in loops, for a whole lead time."""
    lead, z = terms.lead_time, norm.ppf(terms.service_level)

    def protected(first):
        mean = sum(d[first : first + lead + 1])
        variance = sum(s**2 for s in sd[first : first + lead + 1]) + (mean / (lead + 1) * terms.lead_time_sd) ** 2
        return mean + z * variance**0.5

    last = max([t for t in range(1, 19) if d[lead + t - 1] > 0], default=1)
    cover = min(
        range(1, last + 1),
        key=lambda t: (terms.order_cost + terms.holding_cost * sum(i * d[lead + i] for i in range(t))) / t,
    )
    buffer = 0.5 * sum(s**2 for s in sd[: cover - 1]) ** 0.5
    return protected(0), cover, max(protected(0), sum(d[: cover - 1]) + buffer + protected(cover - 1))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(0, 200), min_size=24, max_size=24),
    st.builds(
        SilverTerms, st.integers(0, 5), st.integers(0, 900), st.integers(1, 4), st.floats(0.5, 0.999), st.floats(0, 2)
    ),
)
def test_levels_follow_the_thesis(means, terms):
    sds = [0.3 * mean for mean in means]
    policy = silver(DemandPath(means, sds), terms)
    ours = (*policy.reorder_level, *policy.cover_periods, *policy.order_up_to_level)
    assert ours == pytest.approx(by_the_book(means, sds, terms), abs=1e-5)


def test_cover_is_the_global_minimum_not_the_first():
    assert silver(DemandPath([10, 10, 60, 1, 1, 1, 1, 1], 0), SilverTerms(0, 100, 1)).cover_periods == 8


def test_cover_stops_at_its_cap():
    terms = SilverTerms(0, 1e6, 1, longest_cover=[18, 2.9, 0.2])
    assert silver(DemandPath(np.full((3, 30), 5), 1), terms).cover_periods.tolist() == [18, 2, 1]


def test_the_reorder_level_keeps_its_promise_in_simulation():
    means = np.array([30.0, 24, 18])
    level = silver(DemandPath(means, np.sqrt(6 * means), gamma), SilverTerms(1.5, 50, 1, 0.9)).reorder_level
    used = np.random.default_rng(3).gamma(means * [1, 1, 0.5] / 6, 6, (200_000, 3)).sum(axis=1)
    assert np.mean(used <= level) == pytest.approx(0.9, abs=0.003)
