import numpy as np
import pytest

from runout.models import min_max as model
from runout.models.distributions import gamma, negative_binomial, normal, poisson
from runout.models.lattice import discrete
from runout.models.min_max import MinMaxTerms, evaluate_min_max, min_max

# Zheng and Federgruen 1991, as in Cato's Table 3: Poisson mean, s, S, cost. K is 64 (Cato prints 24), h 1 and b 9.
TABLE = np.array(
    [
        *[(10, 6, 40, 35.022), (15, 10, 49, 42.698), (20, 14, 62, 49.173), (25, 19, 56, 54.262)],
        *[(30, 23, 66, 57.819), (35, 28, 77, 61.215), (40, 33, 87, 64.512), (45, 37, 97, 67.776)],
        *[(50, 42, 108, 70.975), (55, 47, 118, 74.149), (60, 52, 129, 77.306), (65, 56, 75, 78.518)],
        *[(70, 62, 81, 79.037), (75, 67, 86, 79.554), (21, 15, 65, 50.406), (22, 16, 68, 51.632)],
        *[(23, 17, 52, 52.757), (24, 18, 54, 53.518), (51, 43, 110, 71.611), (52, 44, 112, 72.246)],
        *[(59, 51, 126, 76.679), (61, 52, 131, 77.929), (63, 54, 73, 78.287), (64, 55, 74, 78.402)],
    ]
)


def markov_cost(pmf, terms, low, high):
    """From the stationary distribution of the position after ordering."""
    levels = np.arange(low + 1, high + 1)
    moves = np.zeros((levels.size, levels.size))
    orders = np.zeros(levels.size)
    for place in range(levels.size):
        for units, chance in enumerate(pmf):
            moves[place, place - units if units <= place else -1] += chance
            orders[place] += chance * (units > place)
    system = np.vstack([moves.T - np.eye(levels.size), np.ones(levels.size)])
    share = np.linalg.lstsq(system, np.eye(levels.size + 1)[-1])[0]
    total = np.polynomial.polynomial.polypow(pmf, terms.lead_time + 1)
    net = levels[:, None] - np.arange(total.size)
    charges = (terms.holding_cost * net.clip(0) + terms.backorder_cost * (-net).clip(0)) @ total
    return share @ (charges + terms.unit_cost * levels + terms.order_cost * orders)


def test_zheng_and_federgruens_24_problems():
    policy = min_max(poisson(TABLE[:, 0]), MinMaxTerms(64, 1, 9))
    assert policy.reorder_point.tolist() == TABLE[:, 1].tolist()
    assert policy.order_up_to.tolist() == TABLE[:, 2].tolist()
    assert policy.expected_cost == pytest.approx(TABLE[:, 3], abs=6e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_pair_of_levels_is_cheaper(seed):
    random = np.random.default_rng(seed)
    pmf = random.dirichlet(np.full(4, 0.6))
    salvaged = seed % 3 == 0  # Cato's variant, with a negative holding cost
    costs = (-1, 9, seed % 2, 2) if salvaged else (random.uniform(1, 2), random.uniform(1, 9), seed % 3)
    terms = MinMaxTerms(random.uniform(0, 12), *costs)
    pairs = [(low, high) for high in range(16) for low in range(-7, high)]
    truth = [markov_cost(pmf, terms, *pair) for pair in pairs]
    policy = min_max(discrete(pmf), terms)
    assert policy.expected_cost == pytest.approx(min(truth))
    assert truth[pairs.index((policy.reorder_point[0], policy.order_up_to[0]))] == pytest.approx(min(truth))
    assert evaluate_min_max(discrete(pmf), terms, *np.transpose(pairs)) == pytest.approx(truth)


def test_catos_cap_stops_the_search():
    capped = min_max(poisson(10), MinMaxTerms(64, 1, 9, search_sds=2))
    assert capped.order_up_to == 14 + 6  # the newsvendor's level, and 2 sd
    assert capped.expected_cost == pytest.approx(
        evaluate_min_max(poisson(10), MinMaxTerms(64, 1, 9), np.arange(20), 20).min()
    )


def test_no_demand_holds_nothing_and_certain_demand_gives_whole_periods():
    policy = min_max(normal([0, 100], 0), MinMaxTerms(450, 1, 1000, lead_time=2))
    assert policy.order_up_to.tolist() == [0, 500]
    assert policy.expected_cost == pytest.approx([0, 450 / 3 + 100])
    assert policy.order_quantity([0, 200]).tolist() == [0, 300]


def test_a_protection_window_replaces_the_convolution():
    terms = MinMaxTerms(40, 1, 19, lead_time=2)
    same = min_max(poisson(6), terms, protection=poisson(18))
    assert np.ravel(same) == pytest.approx(np.ravel(min_max(poisson(6), terms)))
    assert min_max(poisson(6), terms, negative_binomial(18, 9)).reorder_point > same.reorder_point


def test_a_coarse_grid_costs_within_a_thousandth_of_the_optimum(monkeypatch):
    demand, terms = gamma([900, 3000, 900], [500, 600, 1500]), MinMaxTerms([9000, 50, 500], 1, 19, [1, 3, 0])
    coarse = min_max(demand, terms)
    monkeypatch.setattr(model, "MOST_POINTS", 10**6)
    exact = min_max(demand, terms)
    assert (coarse.spacing > 1).all() and (exact.spacing == 1).all()
    true_cost = evaluate_min_max(demand, terms, coarse.reorder_point, coarse.order_up_to)
    assert true_cost == pytest.approx(exact.expected_cost, rel=1e-3)
    assert coarse.expected_cost == pytest.approx(exact.expected_cost, rel=1e-3)


def test_a_million_a_period_costs_what_its_small_copy_does():
    scale = np.array([1, 10_000])
    policy = min_max(gamma(100 * scale, 30 * scale), MinMaxTerms(500 * scale, 1, 9, lead_time=4))
    assert policy.expected_cost[1] / 10_000 == pytest.approx(policy.expected_cost[0], rel=1e-3)


@pytest.mark.parametrize("terms", [MinMaxTerms(1, 0, 9), MinMaxTerms(1, 1, 0), MinMaxTerms(1, 1, 9, lead_time=-1)])
def test_terms_without_an_optimum_are_refused(terms):
    with pytest.raises(ValueError, match="must"):
        min_max(poisson(3), terms)
