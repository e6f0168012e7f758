"""Cato 2020: does safety stock pay in a run's last lead time (4.3), and what does (s,S) add to it (4.2.4)?"""

from runout.studies.cato import algorithm, safety_stock
from runout.studies.cato.parts import parts_of, thesis_parts
from runout.studies.report import Report
from runout.studies.trial import Trial

MOST_PARTS = 400


def run(trial: Trial) -> Report:
    parts = parts_of(trial.sample) if trial.sample else thesis_parts()
    trial.started("Costing three plans on the same losses")
    saving = safety_stock.section(parts, trial)
    trial.started("Searching for the best (s,S)")
    return Report(
        "Safety stock for the end of a production run",
        "Cato 2020, sections 4.2 and 4.3.",
        [saving, algorithm.section(parts)],
        parts.given,
        [*parts.assumed, *safety_stock.assumptions(parts)],
    )
