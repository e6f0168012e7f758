"""Method end_of_run: buy now all that the run will need."""

import numpy as np

from runout.arrays import round_up
from runout.planning.method import Case, Decision, Method
from runout.planning.parts import percent_text
from runout.planning.run_end import slips


def _vet(case: Case) -> None:
    case.findings.refuse(
        case.parts.take(~case.parts.ends),
        "method_needs_end_date",
        "Method end_of_run needs an end_date. Give one, or choose another method.",
    )


def _decide(case: Case) -> Decision:
    target = case.at_end("target_level")
    reorder_point = round_up(case.at_end("reorder_point")) - 1
    quantity = case.at_end("open_quantity")
    return Decision(
        reorder_point, target, quantity, case.at_end("safety_stock"), case.at_end("expected_cost"), _reasons(case)
    )


def _reasons(case: Case) -> list[str]:
    parts = case.parts
    target, quantity = case.at_end("target_level"), case.at_end("open_quantity")
    gap = round_up(target - parts.position)
    worth_ordering = parts.position < case.at_end("reorder_point")
    verdicts = np.select(
        [gap <= 0, ~worth_ordering, quantity == 0, quantity != gap],
        [
            "",
            ", but closing that gap would save less than the order costs",
            ", but every order that the lot rules allow costs more than the shortage",
            np.char.add(
                np.where(np.isnan(parts.shortage_cost), ", rounded up for ", "; this is the cheapest lot with "),
                parts.say_lots(),
            ),
        ],
        "",
    )
    held = case.at_end("quantile") < case.at_end("firm_demand")
    ratios = zip(case.at_end("critical_ratio").tolist(), np.isnan(parts.shortage_cost), held, strict=True)
    grounds = [
        "the firm schedule calls"
        if firm
        else f"a {percent_text(ratio)} service level calls"
        if by_service
        else f"the costs of shortage and leftovers (critical ratio {percent_text(ratio)}) call"
        for ratio, by_service, firm in ratios
    ]
    dates = zip(slips(parts), *map(parts.say_date, ("end_date_earliest", "end_date", "end_date_latest")), strict=True)
    ends = [f"an end between {low} and {high}" if unsure else f"the end on {day}" for unsure, low, day, high in dates]
    facts = (parts.say(case.at_end(column)) for column in ("demand_mean", "demand_sd", "target_level"))
    return [
        f"{mean} units (sd {sd}) will be used before {end}, and {ground} for {level} "
        f"against a position of {position}{verdict}"
        for mean, sd, level, end, ground, position, verdict in zip(
            *facts, ends, grounds, parts.say(parts.position), verdicts, strict=True
        )
    ]


METHOD = Method("end_of_run", _decide, vet=_vet, knows_the_end=True)
