import numpy as np
import pytest

from runout.engine.graph import needed_for
from runout.stages.fit.stored import forecast_from_table
from runout.stages.order_of_work import STAGES
from support import monthly, planned

TOTAL = 600


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """Twelve sites share a steady total unevenly. `net` and `spiked` are networks, and `apart` is not."""
    random = np.random.default_rng(1)
    shares = np.array([random.multinomial(TOTAL, random.dirichlet(np.full(12, 0.4))) for _ in range(36)]).T
    used = {
        f"{item},S{number:02}": list(own) for item in ("net", "apart", "spiked") for number, own in enumerate(shares)
    }
    for item in ("net", "apart"):
        used |= {f"{item},stopped": [900] * 24 + [0] * 12, f"{item},steady": [7] * 36}
    tide = np.exp(0.7 * np.sin(np.arange(36) / 2.5))
    used |= {
        f"{item},T{number}": list(random.poisson(200 * tide))
        for number in range(8)
        for item in ("tidal", "tidal apart")
    }
    used["spiked,S00"][-2] += 20_000
    items = "item,site,supplied_by\nnet,hub,\nspiked,hub,\ntidal,hub,\n"
    items += "".join(f"{key},{'' if 'apart' in key else 'hub'}\n" for key in used)
    db = planned(
        tmp_path_factory.mktemp("network"),
        {"defaults": {"unit_cost": 5, "lead_time_days": 30}, "seasonality": False},
        stages=needed_for(STAGES, ["plan.forecast_models"]),
        items=items,
        demand="item,site,date,quantity\n" + "".join(monthly(*pair) for pair in used.items()),
    )
    found = db.execute("from plan.forecast_models order by item, site").df()
    return found.assign(mean=forecast_from_table(found).project(6).mean.mean(axis=1)).set_index(["item", "site"])


def lumpy_total(models, item):
    return models.loc[item, "mean"].filter(regex="^S").sum()


def test_the_sites_of_a_network_add_up_to_their_steady_total(models):
    assert lumpy_total(models, "net") == pytest.approx(TOTAL, rel=0.02)
    assert abs(lumpy_total(models, "net") - TOTAL) < abs(lumpy_total(models, "apart") - TOTAL) < 0.05 * TOTAL


def test_a_one_off_at_one_site_leaves_the_others_alone(models):
    others = models.loc["spiked", "mean"].filter(regex="^S").drop("S00")
    assert others.tolist() == pytest.approx(models.loc["apart", "mean"][others.index].tolist(), rel=0.02)


def test_sites_that_move_together_are_in_more_doubt(models):
    linked, apart = (models.loc[item, "drift"].filter(regex="^T").mean() for item in ("tidal", "tidal apart"))
    assert linked > 1.5 * apart


def test_a_site_that_has_stopped_or_never_varies_keeps_its_own_forecast(models):
    for site in ("stopped", "steady"):
        assert models.loc[("net", site), "mean"] == models.loc[("apart", site), "mean"]
