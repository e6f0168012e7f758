import numpy as np
import pytest

from runout.models.distributions import gamma, negative_binomial, normal, poisson
from runout.models.distributions.continuous import Gamma
from runout.models.distributions.lumpy import Hurdle, lumpy
from runout.models.lattice import discrete, tabulate

SHAPES = np.geomspace(0.02, 80, 25)
CATALOGUES = {
    "poisson": poisson([0, 0.01, 4, 900]),
    "negative binomial": negative_binomial([0.3, 40, 40], [2, 6.4, 30]),
    "gamma": gamma([0.2, 300, 7], [1, 20, 0]),
    "lumpy": lumpy([0.1, 2, 300, 5000], [1, 5, 90, 1500], [3, 10, 2, 50], [4, 12, 3, 60]),
    "hurdle": Hurdle(6 * SHAPES, 15 * SHAPES**0.5 + 5 * SHAPES, np.full(25, 0.6), Gamma(10 * SHAPES, 10 * SHAPES**0.5)),
    "rare zero": discrete([0.001] + [0] * 499 + [0.999]),
}


def rows_of(table):
    for row, first in enumerate(table.first):
        mass = table.mass[table.starts[row] : table.starts[row + 1]]
        yield row, first + np.arange(mass.size), mass


@pytest.mark.parametrize("spacing", [1, 7])
@pytest.mark.parametrize("name", CATALOGUES)
def test_a_table_keeps_the_mass_and_the_shortfall_at_every_point(name, spacing):
    table = tabulate(CATALOGUES[name], spacing, rounds=False)
    for row, points, mass in rows_of(table):
        levels = np.unique(np.geomspace(1, points[-1] + 1, 60).round() - 1)
        truth = CATALOGUES[name].take(np.full(levels.size, row)).shortfall(levels * spacing)
        assert mass.sum() == pytest.approx(1, abs=1e-8)
        assert table.mean[row] * spacing == pytest.approx(truth[0])
        assert (points - levels[:, None]).clip(0) @ mass * spacing == pytest.approx(truth, rel=1e-6, abs=2e-6)


def test_single_units_take_the_mass_within_half_a_unit():
    table = tabulate(normal(1, 2))
    assert table.mass[:3] == pytest.approx([0.401294, 0.197413, 0.174666], abs=1e-6)
    assert table.mean == pytest.approx(table.mass @ np.arange(table.mass.size))


def test_a_pmf_must_add_up():
    with pytest.raises(ValueError, match="add up"):
        discrete([0.5, 0.4])
