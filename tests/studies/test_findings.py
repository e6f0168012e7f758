"""Each study's figures against something independent, and its words against its figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from runout.simulation import Estimate
from runout.studies import cato, ling
from runout.studies.cato import safety_stock
from runout.studies.cato.parts import thesis_parts
from runout.studies.report import give_or_take, verdict
from runout.studies.supply import approximations, two_node, unreliability
from runout.studies.trial import Trial

SMALL = Trial(effort=0.1)


def test_catos_simulated_costs_are_the_negative_binomials():
    parts = thesis_parts()
    costed = safety_stock.cost_plans(parts, np.full(20, 0.1), seed=0, draws=4000)
    used = costed.schedule + np.arange(200)[:, None]
    chances = stats.nbinom.pmf(np.arange(200)[:, None], costed.schedule, 0.9)
    for plan, level in costed.levels.items():
        left, short = ((chances * np.maximum(gap, 0)).sum(axis=0) for gap in (level - used, used - level))
        exact = {
            "schedule": parts.unit_cost @ costed.schedule,
            "safety_stock": parts.unit_cost @ (level - costed.schedule),
            "storage": parts.storage_cost @ left,
            "salvage": -parts.salvage_value @ left,
            "shortage": (parts.unit_cost + 10_000) @ short,
        }
        assert costed.costs[plan].mean().to_dict() == pytest.approx(exact, rel=0.03)


def test_catos_t_test_is_scipys():
    costed = safety_stock.cost_plans(thesis_parts(), np.full(20, 0.01), seed=0, draws=50)
    ours = safety_stock.paired_test(costed, "normal", safety_stock.NONE, 30)
    theirs = stats.ttest_rel(costed.total("normal")[:30], costed.total(safety_stock.NONE)[:30])
    assert (ours["t"], ours["p_value"]) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert safety_stock.paired_test(costed, "normal", "normal", 30)["p_value"] == 1


def test_catos_study_says_so_when_safety_stock_loses():
    # Rounding up buys a whole spare against a loss that hardly ever comes.
    parts = replace(thesis_parts(), loss_rate=np.full(20, 1e-5))
    assert "the normal plan loses" in safety_stock.section(parts, SMALL).findings[0]
    assert "the normal plan saves" in safety_stock.section(thesis_parts(), SMALL).findings[0]


def test_table_10_is_the_single_period_result_and_the_algorithm_buys_ahead_on_four_items():
    levels = cato.run(SMALL).sections[1].tables["levels"]
    for level in ("reorder_point", "order_up_to"):
        assert levels[f"single_{level}"].tolist() == levels[f"printed_{level}"].tolist()
    assert levels["part"][levels["orders_ahead"]].tolist() == ["item 1", "item 9", "item 19", "item 20"]
    assert (levels["best_cost"] <= levels[["single_cost", "capped_cost"]].min(axis=1) + 1e-6).all()


def test_lings_chain_performs_as_recomputed():
    found = ling.run(SMALL).sections[0].tables["performance"].set_index(["demand", "measure"])
    # The first three are exact, and the others from 20 million periods of a separate simulation.
    for *case, expected in (
        (ling.NORMAL, "cost", 156.919),
        (ling.NORMAL, "in_stock", 0.8343),
        (ling.NORMAL, "fill_rate", 0.9494),
        (ling.T_PRINTED, "cost", 210.86),
        (ling.T_PRINTED, "fill_rate", 0.8943),
        (ling.T_MATCHED, "cost", 158.99),
    ):
        mean, margin = found.loc[tuple(case)]
        assert abs(mean - expected) < 2 * margin < 0.03 * expected


def test_the_cost_of_unreliability_is_the_recomputed_one_and_the_simulators():
    table = unreliability.cost_ratios(SMALL).set_index("reliability")
    assert table["best"][[1, 0.9, 0.8, 0.5]].tolist() == pytest.approx([1, 2.701756, 3.786803, 8.812391])
    assert ((table["simulated"] - table["best"]).abs() < 2 * table["margin"]).all()
    assert (table["ignoring"] > table["best"]).iloc[1:].all()


def test_the_shortcuts_errors_are_the_thesiss_table():
    section = approximations.section(SMALL)
    assert "Of the 48 normal and gamma figures in the thesis's Table 1, ours match 48" in section.findings[-1]
    assert section.tables["approximations"]["error"].min() > -1e-9


def test_no_heuristic_beats_the_two_site_optimum():
    table = two_node.gaps(Trial(effort=0.07))
    assert table[["method_1_gap", "method_2_gap"]].min(axis=None) >= 0
    first = table[table["demand"] == "U-shaped"].iloc[0]
    found = first[["retailer", "distributor", "cost", "method_1_gap", "method_2_gap"]].tolist()
    assert found == pytest.approx([20, 37, 13.976162, 4.212148, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("mean", "margin", "word"), [(-2, 1, "less"), (2, 1, "more"), (1, 2, "same"), (0, 0, "same"), (1, np.nan, "same")]
)
def test_a_difference_within_its_margin_is_none(mean, margin, word):
    assert verdict(Estimate(mean, margin), "less", "more", "same") == word


def test_a_small_margin_is_not_shown_as_none():
    assert give_or_take(Estimate(0.0031, 1e-5), "+.2%") == "+0.31% ± 0.01%"
