"""The compiled simulator of trees, against a slow one of its own, and against exact results."""

from collections import Counter
from dataclasses import fields
from statistics import NormalDist

import numpy as np
import pytest
from scipy import optimize, stats

from runout.models.distributions import negative_binomial, normal, poisson
from runout.models.sharing import KEPT_LONGER, lasting_worth, marginal_worth, share
from runout.simulation import Policy, Sharing, Start, Supply, Window, draw, estimate, seeds_for, simulate
from runout.simulation.shortage import chance_above


class Site:
    """Whole units and whole lead times, moved one lot at a time."""

    def __init__(self, random, source):
        self.source, self.branches, self.coming, self.owed, self.found = source, [], Counter(), 0, Counter()
        self.lead_time, self.stock = int(random.integers(0, 4)), int(random.integers(-3, 60))
        self.point = int(random.integers(0, 70))
        self.up_to, self.multiple = self.point + int(random.integers(1, 30)), int(random.choice([1, 1, 4]))
        self.reserve, self.allowance = int(random.integers(0, 12)), int(random.integers(0, 20))
        self.cover_mean, self.own_mean, self.cover_sd, self.own_sd = random.uniform(10, 40, 4)
        self.holding, self.backorder = random.uniform(1, 2), random.uniform(5, 9)
        self.rate, self.own_rate = random.uniform(3, 12, 2)
        self.demand = random.poisson(random.choice([0, 0.5, 9]), 30)
        if source:
            source.branches.append(self)

    def position(self, is_local):
        own = self.stock + sum(self.coming.values())
        if is_local:
            return own + self.owed - sum(branch.owed for branch in self.branches)
        return own + sum(min(branch.position(False), branch.up_to + branch.allowance) for branch in self.branches)

    def ask(self, is_local):
        self.seen = self.position(is_local)
        for branch in self.branches:
            branch.ask(is_local)
        lots = -((self.seen - self.up_to) // self.multiple) if self.seen <= self.point else 0
        self.seen -= self.owed * is_local
        self.owed = self.owed * is_local + lots * self.multiple

    def worth(self, level, mean, sd, rate, longer=0):
        is_used = chance_above(level, mean, sd) - 1e-9 * level / (mean + 1)
        if (saved := (self.holding + self.backorder) * is_used - self.holding) > 0:
            return saved
        score = NormalDist().inv_cdf(self.backorder / (self.holding + self.backorder))
        covered = optimize.brentq(lambda use: use + score * sd * np.sqrt(use / mean) - level, 0, level)
        return -1000 - (covered - mean) / rate + longer

    def share(self):
        given = Counter()
        while (left := self.stock - given.total()) > 0:
            bids = {
                branch: branch.worth(
                    branch.seen + given[branch] + branch.multiple / 2, branch.cover_mean, branch.cover_sd, branch.rate
                )
                for branch in self.branches
                if given[branch] < branch.owed and branch.multiple <= left
            }
            if given[self] < self.reserve:
                bids[self] = self.worth(given[self] + 0.5, self.own_mean, self.own_sd, self.own_rate, KEPT_LONGER)
            if not bids:
                break
            best = max(bids, key=bids.get)
            given[best] += 1 if best is self else best.multiple
        return {branch: given[branch] for branch in self.branches}


def play_slowly(sites, is_local):
    top = sites[0]
    for period in range(30):
        for site in sites:
            site.stock += site.coming.pop(period, 0)
        top.ask(is_local)
        shipments = {top: top.owed}
        for site in sites:
            shipments |= site.share()
        for site, units in shipments.items():
            site.owed -= units
            site.coming[period + site.lead_time] += units
            site.found.update(orders=int(units > 0), bought=units)
            if site.source:
                site.source.stock -= units
        for site in sites:
            site.stock += site.coming.pop(period, 0)
            site.found["filled"] += min(site.demand[period], max(site.stock, 0))
            site.stock -= site.demand[period]
            site.found.update(stock_periods=max(site.stock, 0), backlog_periods=max(-site.stock, 0))
            site.found["in_stock_periods"] += site.stock >= 0


@pytest.mark.parametrize("is_local", [False, True])
def test_a_forest_in_any_order_agrees_with_a_slow_simulation(is_local):
    random, forest = np.random.default_rng(1), []
    for _ in range(25):
        forest.append([Site(random, None)])
        for _ in range(random.integers(1, 8)):
            forest[-1].append(Site(random, random.choice(forest[-1])))
    sites = list(random.permutation([site for tree in forest for site in tree]))

    def of(name):
        return np.array([getattr(site, name) for site in sites])

    terms = {field.name: of(field.name) for field in fields(Sharing) if hasattr(sites[0], field.name)}
    outcome = simulate(
        Policy(of("point"), of("up_to"), multiple=of("multiple")),
        of("demand")[:, None],
        Supply(of("lead_time"), supplied_by=[sites.index(site.source) if site.source else -1 for site in sites]),
        Start(of("stock")),
        Window(ends_run=True),
        sharing=Sharing(**terms, is_local=is_local),
    )
    for tree in forest:
        play_slowly(tree, is_local)
    for name in ("orders", "bought", "filled", "stock_periods", "backlog_periods", "in_stock_periods"):
        assert getattr(outcome, name)[:, 0].tolist() == [site.found[name] for site in sites], name
    assert (outcome.leftover - outcome.short)[:, 0].tolist() == [s.stock + sum(s.coming.values()) for s in sites]


def test_a_shortage_is_shared_as_the_plan_shares_it():
    random, dearer = np.random.default_rng(0), []
    for _ in range(40):
        mean, backorder = 10 ** random.uniform(0, 2) * random.uniform(0.3, 2, 3), random.choice([9, 19, 49], 3)
        demand = negative_binomial(mean, np.sqrt(mean * random.uniform(1.1, 8)))
        position, level = np.floor(mean * random.random(3)), demand.quantile(0.95)
        stock = np.floor((level - position).sum() * random.uniform(0.1, 0.9))
        planned = share([stock], [0, 0, 0], level - position, marginal_worth(demand, position, 1, backorder))
        played = simulate(
            Policy([np.nan, *level], [np.nan, *level]),
            np.zeros((4, 1, 1)),
            Supply(supplied_by=[-1, 0, 0, 0]),
            Start([stock, *position]),
            sharing=Sharing([0, *mean], [0, *demand.sd], 1, [1, *backorder]),
        ).bought[1:, 0]
        assert played.sum() == planned.sum() == stock
        costs = [demand.leftover(position + q) + backorder * demand.shortfall(position + q) for q in (played, planned)]
        dearer.append(costs[0].sum() / costs[1].sum() - 1)
    assert np.abs(dearer).max() < 0.02


def test_stock_for_several_reviews_is_shared_so_that_all_last_as_long():
    """Each uses 100 a review. After the 350 that their covers take, 625 last the branch 3 more and the hub 3.25."""
    worth = lasting_worth(normal([300, 50], 0), 0, 1, 19, 100, [0, KEPT_LONGER])
    assert share([975], [0, 0], [900, 900], worth) == pytest.approx([600, 375], abs=1)
    sharing = Sharing([0, 300], 0, 1, 19, reserve=[900, 0], own_mean=50, own_sd=0, rate=100, own_rate=100)
    policy, supply = Policy([np.nan, 899], [np.nan, 900]), Supply(supplied_by=[-1, 0])
    played = simulate(policy, np.zeros((2, 1, 1)), supply, Start([975, 0]), sharing=sharing)
    assert played.bought[1, 0] == pytest.approx(600, abs=1)


def test_a_shortage_is_shared_by_hand():
    def shipped(held, **terms):
        policy, supply = Policy([np.nan, 39, 19], [np.nan, 40, 20]), Supply(supplied_by=[-1, 0, 0])
        return simulate(policy, np.zeros((3, 1, 1)), supply, Start([held, 0, 0]), sharing=Sharing(**terms)).bought[
            1:, 0
        ]

    assert shipped(30).tolist() == [20, 10]
    assert shipped(30, cover_mean=[0, 24, 16], cover_sd=2).tolist() == [19, 11]
    assert shipped(39, cover_mean=[0, 24, 16], cover_sd=2, reserve=20, own_mean=14, own_sd=2).tolist() == [19, 11]
    assert shipped(3000, reserve=20).tolist() == [40, 20]


@pytest.mark.parametrize(
    ("move_cost", "bought", "closing"),
    [(50, 0, [20, 10, 70]), ([150, 50, 50], 20, [20, 10, 90]), (400, 30, [30, 0, 100])],
)
def test_a_surplus_goes_to_a_shortage_and_then_replaces_a_purchase(move_cost, bought, closing):
    """The last site has 90 to spare, which would last it 9 periods. Moving 10 saves 85, and 20 more save 140."""
    policy, supply = Policy([39, 9, 9], [40, 10, 10]), Supply(1, supplied_by=[-1, 0, 0])
    sharing = Sharing(holding=1, allowance=0, rate=10, move_cost=move_cost)
    outcome = simulate(policy, np.zeros((3, 1, 1)), supply, Start([0, 0, 100]), Window(ends_run=True), sharing=sharing)
    assert (outcome.bought[0, 0], outcome.leftover[:, 0].tolist()) == (bought, closing)


@pytest.mark.parametrize(("mean", "dispersion"), [(0.3, 1.001), (4, 1.001), (5, 3), (200, 50)])
def test_the_chance_that_ranks_claims_is_close_to_the_negative_binomial(mean, dispersion):
    units = np.arange(int(4 * mean) + 4)
    found = [chance_above(unit + 0.5, mean, np.sqrt(mean * dispersion)) for unit in units]
    assert found == pytest.approx(stats.nbinom.sf(units, mean / (dispersion - 1), 1 / dispersion), abs=0.02)


def test_two_levels_of_poisson_demand_against_the_exact_stock_and_backlog():
    """The hub owes (D - 14)+ of two periods' demand D. Equal branches share that evenly, where their positions allow.

    A branch's position can't fall by a shipment, so the even split is a lower bound on backlog (Eppen and Schrage).
    The hub's stock, and the branches' stock less their backlog, are exact under any split.
    """
    rate, level, hub = 4, 12, 14
    demand = draw(poisson([1e-12, rate, rate]), seeds_for("abc"), 60, 3000)
    levels = [hub + 2 * level, level, level]
    sharing, supply = Sharing(2 * rate, np.sqrt(2 * rate)), Supply([2, 1, 1], supplied_by=[-1, 0, 0])
    outcome = simulate(Policy(levels, levels), demand, supply, window=Window(first=50), sharing=sharing)

    units = np.arange(80)
    chance, owed = stats.poisson.pmf(units, 4 * rate), np.maximum(units - hub, 0)
    left = np.stack([level - owed // 2, level - (owed + 1) // 2])[..., None] - units
    backlog = (np.maximum(-left, 0) @ stats.poisson.pmf(units, 2 * rate)).sum(axis=0) @ chance
    for found, exact in (
        (outcome.stock_periods[0], chance @ np.maximum(hub - units, 0)),
        ((outcome.stock_periods - outcome.backlog_periods)[1:].sum(axis=0), 2 * level - chance @ owed - 4 * rate),
        (outcome.backlog_periods.sum(axis=0), backlog),
    ):
        mean, margin = estimate(found / outcome.periods[0])
        assert mean == pytest.approx(exact, abs=2 * margin)
        assert margin < 0.02 * exact


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_branch_of_a_source_that_never_runs_out_is_a_lone_site(lost_sales):
    seeds = seeds_for("abc")
    demand = draw(poisson([1e-12, 3, 8]), seeds, 10, 60)
    policy, start = Policy([np.nan, 8, 25], [np.nan, 15, 30], moq=6), Start([1e6, 5, 0], [[0, 0], [0, 7], [3, 0]])
    tree, lone = (
        simulate(
            policy,
            demand,
            Supply([0, 1.4, 2], 1, 0.8, sources),
            start,
            Window(5, 50, True),
            seeds=seeds,
            lost_sales=lost_sales,
        )
        for sources in ([-1, 0, 0], -1)
    )
    for field in fields(tree):
        assert getattr(tree, field.name)[1:] == pytest.approx(getattr(lone, field.name)[1:]), field.name


def test_a_chain_of_base_stocks_fares_the_same_played_as_a_tree():
    demand = draw(poisson([5, 1e-12, 1e-12]), seeds_for("abc"), 10, 100)
    played = (Policy([14, 25, 33], [14, 25, 33]), demand, Supply([1, 2, 1.5], supplied_by=[1, 2, -1]))
    chain, tree = simulate(*played), simulate(*played, sharing=Sharing())
    assert (tree.stock_periods == chain.stock_periods).all()
    assert (tree.filled[0] == chain.filled[0]).all()
    assert chain.demand[1].all() and not tree.demand[1].any()
