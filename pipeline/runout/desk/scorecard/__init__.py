"""Past forecasts beside what was then used. It reads one release by SQL alone."""

from runout.desk.scorecard.scores import Scorecard, score
from runout.desk.scorecard.wording import sections

__all__ = ["Scorecard", "score", "sections"]
