import itertools

import numpy as np
import pytest

from runout.models.allocation import Ladder, step_returns


@pytest.mark.parametrize("seed", range(20))
def test_no_choice_of_options_beats_a_point_on_the_hull(seed):
    random = np.random.default_rng(seed)
    stock, service = random.gamma(0.7, 10, (2, 4, 5)).cumsum(axis=2)
    stock[0, 2], service[0, 2] = stock[0, 1], service[0, 1]  # two service levels often give the same whole level
    returns = step_returns(stock, service)
    ladder, items = Ladder.of(returns), np.arange(4)
    spent, gained = ladder.running_total(stock), ladder.running_total(service)
    choices = np.array(list(itertools.product(range(5), repeat=4)))
    costs, gains = stock[items, choices].sum(axis=1), service[items, choices].sum(axis=1)

    ranked = np.append(returns[ladder.item, ladder.step], 0)
    corners = [0, *(np.flatnonzero(np.diff(ranked) < -1e-12) + 1)]
    assert len(corners) > 4
    for steps in corners:
        assert gained[steps] == pytest.approx(gains[costs <= spent[steps] + 1e-9].max())
        assert gained[steps] == pytest.approx(service[items, ladder.options_after(steps)].sum())
