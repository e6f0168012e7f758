"""Other libraries' answers, item by item. Runs in the peers' own environments: peers.py NAME < problems.json"""

import contextlib
import json
import math
import sys
import time
import warnings

import numpy as np


def stockpyl_min_max():
    from stockpyl.ss import s_s_discrete_exact

    return lambda p: s_s_discrete_exact(p["holding"], p["backorder"], p["order"], True, p["mean"])[2]


def inventoryanalytics_min_max():
    from inventoryanalytics.lotsizing.stochastic.stationary.zhengfedergruen1991 import ZhengFedergruen

    def solve(p):
        problem = ZhengFedergruen(p["mean"], p["order"], p["holding"], p["backorder"])
        return problem.c(*problem.findOptimalPolicy())

    return solve


def stockpyl_programme():
    from stockpyl.finite_horizon import finite_horizon_dp

    def solve(p):
        # Its last period is charged a backorder as well as the terminal cost.
        terminal = p["unit"] + p["shortage"] - p["backorder"]
        costs = p["holding"], p["backorder"], 0, terminal, p["unit"], p["order"]
        return finite_horizon_dp(len(p["means"]), *costs, p["means"], p["sds"])[2]

    return solve


def stockpyl_simulation():
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import single_stage_system

    def solve(p):
        # It orders after the period's demand, so its lead time of 1 is our 0.
        network = single_stage_system(
            holding_cost=p["holding"],
            stockout_cost=p["backorder"],
            shipment_lead_time=1,
            demand_type="D",
            demand_list=p["demand"],
            policy_type="sS",
            reorder_point=p["reorder"],
            order_up_to_level=p["up_to"],
            initial_inventory_level=p["up_to"],
        )
        return simulation(network, len(p["demand"]), progress_bar=False, consistency_checks="N")

    return solve


def stockpyl_normal():
    from stockpyl.newsvendor import newsvendor_normal

    return lambda p: math.ceil(newsvendor_normal(p["holding"], p["backorder"], p["mean"], p["sd"])[0])


def stockpyl_gamma():
    from scipy.stats import gamma
    from stockpyl.newsvendor import newsvendor_continuous

    def solve(p):
        demand = gamma((p["mean"] / p["sd"]) ** 2, scale=p["sd"] ** 2 / p["mean"])
        return math.ceil(newsvendor_continuous(p["holding"], p["backorder"], demand)[0])

    return solve


def stockpyl_chain():
    from stockpyl.ssm_serial import optimize_base_stock_levels

    def solve(p):
        levels, _ = optimize_base_stock_levels(
            num_nodes=3,
            echelon_holding_cost=[1, 3, 4],
            lead_time=[2, 3, 2],
            stockout_cost=p["backorder"],
            demand_mean=p["mean"],
            demand_standard_deviation=p["sd"],
        )
        return levels[3]

    return solve


def pymannkendall_test():
    from pymannkendall import original_test

    return lambda p: original_test(p["history"]).p


def statsforecast_tsb():
    from statsforecast.models import TSB

    model = TSB(0.1, 0.1)
    return lambda p: model.forecast(p["history"], 1)["mean"][0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    spare, *problems = json.load(sys.stdin)
    for problem in (spare, *problems):
        problem["history"] = np.array(problem.get("history", ()), dtype=float)
    with contextlib.redirect_stdout(sys.stderr):
        solve = globals()[sys.argv[1]]()
        solve(spare)  # pays for lazy imports and compilation
        started = time.process_time()
        answers = [float(solve(problem)) for problem in problems]
        seconds = time.process_time() - started
    print(json.dumps({"seconds": seconds / len(problems), "answers": answers}))
