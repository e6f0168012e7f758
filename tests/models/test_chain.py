from itertools import combinations_with_replacement

import numpy as np
import pytest

from models.supply_tables import TWO_NODE, demand_named
from runout.models import chain as model
from runout.models.chain import Chain, evaluate_chain, serial_chain, shang_song
from runout.models.distributions import gamma, normal, poisson
from runout.models.lattice import discrete
from runout.models.two_node import TwoNodeTerms, evaluate_two_node, two_node_method_1, two_node_method_2

LING = Chain([1, 3, 2], [8, 4, 1], 40)


def test_lings_heuristic_and_its_bounds():
    levels, lower, upper = shang_song(normal(20, 6), LING)
    assert levels[0] == pytest.approx([51.735094, 117.065285, 163.319072])
    assert lower[0] == pytest.approx([51.735094, 114.147232, 155.357341])
    assert upper[0] == pytest.approx([51.735094, 119.983338, 171.280802])


def test_lings_optimum_and_performance():
    # Counted in hundredths, whole units are continuous demand. Ling's is not cut at zero, which moves the last digits.
    demand, optimum = normal(2000, 600), [51.74, 117.28, 162.71]
    assert serial_chain(demand, LING).echelon_levels[0] / 100 == pytest.approx(optimum, abs=0.05)
    outcome = evaluate_chain(demand, LING, 100 * np.array([optimum, [51.74, 117.07, 163.32]]))
    assert outcome.expected_cost / 100 == pytest.approx([156.873, 156.919], abs=0.03)
    assert outcome.service == pytest.approx([0.8334, 0.8343], abs=1e-3)
    assert outcome.fill_rate == pytest.approx([0.9488, 0.9494], abs=2e-4)


def test_chapter_4s_optimum():
    for name, alpha, h2, *levels, cost in (row[:6] for row in TWO_NODE):
        demand, terms = demand_named(name), TwoNodeTerms(1, h2, 20, alpha)
        assert serial_chain(demand, terms.chain).local_levels[0].tolist() == levels
        assert evaluate_two_node(demand, terms, *levels) == pytest.approx(cost, abs=1e-4)


def test_chapter_4s_heuristics():
    for name, alpha, h2, _, _, best, _, *levels in TWO_NODE:
        demand, terms = demand_named(name), TwoNodeTerms(1, h2, 20, alpha)
        first, second = two_node_method_1(demand, terms), two_node_method_2(demand, terms)
        assert [*first[:2], *second[:2]] == levels, (name, alpha, h2)
        assert min(first.expected_cost, second.expected_cost) >= best - 1e-4


@pytest.mark.parametrize("seed", range(10))
def test_no_levels_are_cheaper_whatever_the_holding_costs(seed):
    random = np.random.default_rng(seed)
    demand, holding = discrete(random.dirichlet(np.ones(3))), random.integers(1, 5, 3)
    chain = Chain(random.integers(0, 3, 3), holding, random.uniform(2, 20), [1, 0.8][seed % 2])
    every = evaluate_chain(demand, chain, list(combinations_with_replacement(range(17), 3)))
    policy, bounds = serial_chain(demand, chain), shang_song(demand, chain)
    assert policy.expected_cost == pytest.approx(every.expected_cost.min())
    assert bounds.lower[0, -1] <= policy.echelon_levels[0, -1] <= bounds.upper[0, -1]


def test_a_policys_cost_is_that_of_playing_it():
    random, (retailer, middle, top), periods = np.random.default_rng(0), (5, 4, 6), 150_000
    stock, owed_by_supplier, moving, cost = [retailer, middle, top], 0, [0, 0, 0], 0.0
    owed, ordered = [0, 0], 0
    for used, delivers in zip(
        random.poisson(2, periods).tolist(), (random.random(periods) < 0.8).tolist(), strict=True
    ):
        owed, owed_by_supplier = [units + ordered for units in owed], owed_by_supplier + ordered
        shipped = [min(owed[0], stock[1]), min(owed[1], stock[2])]
        owed = [units - sent for units, sent in zip(owed, shipped, strict=True)]
        stock = [stock[0] + shipped[0] - used, stock[1] - shipped[0], stock[2] - shipped[1]]
        moving = [0, shipped[1], owed_by_supplier * delivers]
        owed_by_supplier, ordered = owed_by_supplier - moving[2], used
        stock = [units + arriving for units, arriving in zip(stock, moving, strict=True)]
        # What has just arrived upstream is about to leave again; the model counts the rest.
        cost += 3 * max(stock[0], 0) + 9 * max(-stock[0], 0)
        cost += 2 * max(stock[1] - owed[0] - used, 0) + max(stock[2] - owed[1] - used, 0)
    exact = evaluate_chain(poisson(2), Chain([0, 1, 1], [3, 2, 1], 9, 0.8), np.cumsum([retailer, middle, top]))
    assert cost / periods == pytest.approx(exact.expected_cost, rel=0.01)


def test_a_coarse_grid_costs_within_a_thousandth_of_the_optimum(monkeypatch):
    demand, chain = gamma(700, 300), Chain([1, 2], [2, 1], 30, 0.9)
    coarse = serial_chain(demand, chain)
    monkeypatch.setattr(model, "MOST_POINTS", 10**6)
    exact = serial_chain(demand, chain)
    assert exact.spacing == 1 < coarse.spacing
    assert evaluate_chain(demand, chain, coarse.echelon_levels).expected_cost == pytest.approx(
        exact.expected_cost, 1e-3
    )
    assert coarse.expected_cost == pytest.approx(exact.expected_cost, 1e-3)


@pytest.mark.parametrize("chain", [Chain([0, 1], [1, 0], 9), Chain([0], [1], 0), Chain([0], [1], 9, 1.1)])
def test_unsound_chains_are_refused(chain):
    with pytest.raises(ValueError, match="must"):
        serial_chain(poisson(2), chain)
