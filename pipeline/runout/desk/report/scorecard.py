"""The data of page/scorecard.js."""

from dataclasses import asdict
from typing import Any

from runout.desk.scorecard import score, sections
from runout.warehouse.release import Release

_MOST_ROWS = 50


def scorecard_page(release: Release) -> dict[str, Any]:
    card = score(release, most=_MOST_ROWS)
    return {
        "period": card.span.period,
        "periods": [vars(period) for period in card.periods],
        "sections": [asdict(section) for section in sections(card, _MOST_ROWS) if section.blocks],
    }
