import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from runout.models.distributions import gamma, negative_binomial, normal, poisson
from runout.models.distributions.composed import combine, mix, shift
from runout.models.distributions.moments import count_or_gamma

quick = settings(max_examples=60, deadline=None, derandomize=True)
means = st.floats(0.01, 300)
chances = st.floats(0.001, 0.9999)


def scipy_counts(mean, dispersion):
    return stats.poisson(mean) if dispersion == 1 else stats.nbinom(mean / (dispersion - 1), 1 / dispersion)


@quick
@given(means, st.just(1) | st.floats(1.01, 30), chances, st.floats(-3, 400))
def test_counts_agree_with_summing_their_pmf(mean, dispersion, chance, level):
    ours, theirs = negative_binomial(mean, np.sqrt(mean * dispersion)), scipy_counts(mean, dispersion)
    units = np.arange(5000)
    assert ours.quantile(chance) == theirs.ppf(chance)
    assert ours.cdf(level) == pytest.approx(theirs.cdf(level + 1e-6), abs=1e-9)
    assert ours.shortfall(level) == pytest.approx(theirs.pmf(units) @ np.maximum(units - level, 0), abs=2e-6)


@quick
@given(means, st.floats(0.05, 1), chances)
def test_continuous_losses_agree_with_quadrature(mean, cv, chance):
    pairs = [(normal, stats.norm(mean, mean * cv)), (gamma, stats.gamma(cv**-2, scale=mean * cv**2))]
    for family, theirs in pairs:
        ours, level = family(mean, mean * cv), theirs.ppf(chance)
        assert ours.quantile(chance) == pytest.approx(level)
        assert ours.shortfall(level) == pytest.approx(integrate.quad(theirs.sf, level, theirs.isf(1e-13))[0], rel=1e-5)


@pytest.mark.parametrize(
    "demand", [normal(7, 0), gamma(7, 0), count_or_gamma(7, 0), shift(poisson(0), np.array([7.0]))]
)
def test_zero_variance_is_certain_demand(demand):
    assert (demand.quantile(0.99), demand.cdf(7), demand.cdf(6.9), demand.shortfall(4), demand.leftover(9)) == (
        7,
        1,
        0,
        3,
        2,
    )


def test_huge_counts_are_as_quick_to_invert_as_small_ones():
    assert poisson([1e-9, 1e10]).quantile(0.95).tolist() == [0, stats.poisson(1e10).ppf(0.95)]


def test_a_catalogue_of_mixed_families_keeps_each_item_in_its_place():
    first = np.array([False, True, False])
    both = combine([(first, normal(100, 10)), (~first, poisson([2, 30]))])
    assert both.take(np.array([2, 1, 2, 0])).quantile(0.5).tolist() == [30, 100, 30, 2]
    assert both.is_whole.tolist() == [True, False, True]


def test_a_mixture_agrees_with_simulation():
    random = np.random.default_rng(1)
    draws = random.poisson(random.choice([5, 20, 60], 400_000))
    mixed = mix(poisson([5, 20, 60]), [[0, 1, 2]])
    assert mixed.quantile(0.9) == np.quantile(draws, 0.9)
    assert [*mixed.sd, *mixed.shortfall(30)] == pytest.approx([draws.std(), np.maximum(draws - 30, 0).mean()], rel=0.01)


@pytest.mark.parametrize(("mean", "sd"), [(-1, 1), (1, -1), (np.nan, 1), (np.inf, 1)])
def test_impossible_moments_are_refused(mean, sd):
    with pytest.raises(ValueError, match="finite and not negative"):
        normal(mean, sd)


def test_a_count_whose_variance_dwarfs_its_mean_is_nearly_always_zero():
    assert negative_binomial([100, 1e-11], [9e10, 1e3]).quantile(0.99).tolist() == [0, 0]
