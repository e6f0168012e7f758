"""Plans a batch of items: sizes last buys, lets each item's method decide, and applies the common rules."""

from dataclasses import replace

import numpy as np
import pandas as pd

from runout.arrays import Floats
from runout.models.end_of_run import NEVER, is_unbounded
from runout.planning.cautions import flag_last_buys
from runout.planning.chains import as_echelons, as_sites
from runout.planning.demand import Demand
from runout.planning.excess import find_excess
from runout.planning.findings import Findings
from runout.planning.messages import advise_on_open_lines
from runout.planning.method import Case, Method
from runout.planning.methods import METHODS, chosen_methods
from runout.planning.parts import Parts
from runout.planning.rules import Order, apply_rules
from runout.planning.run_end import RunEnd, costs_until, expected_end, size_last_buys
from runout.planning.shard import Shard
from runout.planning.supply import Supply
from runout.warehouse.table import KEY
from runout.warehouse.tables.policies import END_OF_RUN, POLICIES


def plan_batch(shard: Shard) -> Findings:
    parts, demand = Parts.of(shard.items, shard.settings.clock), Demand.of(shard)
    findings = Findings(parts)
    chosen = chosen_methods(parts)
    in_chain = np.isin(chosen, [name for name, method in METHODS.items() if method.plans_chains])
    parts, demand = as_echelons(parts, demand, in_chain, findings)
    case = Case(parts, demand, _run_ends(parts, demand, findings), shard.settings, findings)
    for name in np.unique(chosen):
        if vet := METHODS[name].vet:
            vet(case.take((chosen == name) & (in_chain | ~findings.unplanned)))
    planned = ~findings.unplanned
    if not planned.any():
        return findings

    decided = [_decide(case.take(planned & (chosen == name)), METHODS[name]) for name in np.unique(chosen[planned])]
    case, policies = case.take(planned), pd.concat(decided).sort_index()
    supply = Supply.of(case, shard.purchases)
    findings.add(
        POLICIES, as_sites(policies, case.parts).assign(**_marginal_costs(case, policies), **supply.shortage())
    )
    findings.add(END_OF_RUN, case.run_end.loc[case.parts.ends, list(END_OF_RUN.schema.columns)[len(KEY) :]])
    flag_last_buys(case, policies)
    advise_on_open_lines(case, policies, supply)
    find_excess(case, policies)
    return findings


def _run_ends(parts: Parts, demand: Demand, findings: Findings) -> pd.DataFrame:
    ending = parts.take(parts.ends & ~findings.unplanned)
    findings.refuse(
        ending.take(is_unbounded(costs_until(ending, expected_end(ending)))),
        "unbounded_last_buy",
        "Salvage repays the price and the holding of a leftover, so no last buy would be too large. "
        "Lower salvage_rate, or give a holding_rate.",
    )
    sized = parts.ends & ~findings.unplanned
    return size_last_buys(parts.take(sized), demand.take(sized)).reindex(parts.items.index)


def _decide(case: Case, method: Method) -> pd.DataFrame:
    parts, decision = case.parts, method.decide(case)
    if decision.ceiling is not None:
        case = replace(case, run_end=case.run_end.assign(ceiling=decision.ceiling))
    order = apply_rules(case, method, decision)
    _flag_what_is_ignored(case, method, order)
    for table, rows in decision.rows:
        fills = "order_quantity" in table.schema.columns and "order_quantity" not in rows
        case.findings.add(table, rows.assign(order_quantity=order.quantity) if fills else rows)
    return parts.frame(
        method=method.name,
        distribution=case.demand.family,
        service_level=parts.service_level,
        position=parts.position,
        reorder_point=np.where(order.reorder_point <= NEVER, np.nan, order.reorder_point),
        order_up_to=order.order_up_to,
        order_quantity=order.quantity,
        computed_quantity=order.computed_quantity,
        safety_stock=decision.safety_stock,
        expected_cost=decision.expected_cost,
        is_last_buy=order.is_last_buy,
        rule=pd.array(order.rule, dtype="str"),
        reason=order.reasons(),
    )


def _flag_what_is_ignored(case: Case, method: Method, order: Order) -> None:
    parts = case.parts
    if not method.knows_reliability:
        case.findings.warn(
            parts.take((parts.items["supplier_reliability"] < 1).to_numpy()),
            "reliability_ignored",
            f"Method {method.name} takes deliveries to be sure, so supplier_reliability is not used. "
            "Use the method base_stock, or give the delays as lead_time_days and lead_time_sd_days.",
        )
    # A transfer is no last buy, and neither a planner's own decision nor a rule needs a second opinion.
    wanted = case.at_end("order_quantity")
    short = parts.is_last_chance & parts.items["supplied_by"].isna().to_numpy() & pd.isna(order.rule)
    short &= (wanted > order.quantity) & (method.name != "run_out" or np.isinf(order.reorder_point))
    case.findings.warn(
        parts.take(short),
        "last_buy_not_sized",
        (
            f"This is the last chance to order, and method {method.name} orders less than the last buy of {units}. "
            "Use the method auto or end_of_run."
            for units in parts.take(short).say(wanted[short])
        ),
    )


def _marginal_costs(case: Case, policies: pd.DataFrame) -> dict[str, Floats]:
    """Over the rest of the run for a last buy; otherwise in the review that today's order is meant to protect."""
    parts, quantity = case.parts, policies["order_quantity"].to_numpy()
    protection = case.demand.over(0, parts.lead_time + 1, parts.lead_time_sd)
    last = policies["is_last_buy"].to_numpy()
    run = RunEnd.of(parts.take(last), case.demand.take(last))

    by_budget = parts.holding_cost * parts.service_level / (1 - parts.service_level)
    backorder_cost = np.where(parts.service_level == parts.own_service_level, parts.backorder_cost, by_budget)

    def cost(extra: int) -> Floats:
        level = parts.position + quantity + extra
        costs = parts.holding_cost * level + (parts.holding_cost + backorder_cost) * protection.shortfall(level)
        bought = quantity[last] + extra
        costs[last] = run.outcome(bought).expected_cost - run.parts.order_cost * (bought > 0)
        return costs

    now = cost(0)
    return {"one_more_cost": cost(1) - now, "one_fewer_cost": cost(-1) - now}
