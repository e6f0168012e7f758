"""Everything that runout.toml can say."""

from datetime import date

from pydantic import Field

from runout.periods import Clock, Period
from runout.settings.budget import BudgetSettings
from runout.settings.classes import ClassSettings
from runout.settings.cleaning import CleaningSettings
from runout.settings.cluster import ClusterSettings
from runout.settings.evidence import EvidenceSettings
from runout.settings.forecasting import ForecastingSettings
from runout.settings.methods import MethodSettings
from runout.settings.operations import OperationSettings
from runout.settings.reading import ReadingSettings

LONGEST_HORIZON_MONTHS = 60


class Settings(
    ClusterSettings,
    OperationSettings,
    EvidenceSettings,
    BudgetSettings,
    ClassSettings,
    MethodSettings,
    ForecastingSettings,
    CleaningSettings,
    ReadingSettings,
):
    """The settings of one run. `as_of` is always a date here: loading fills in today's."""

    as_of: date = Field(description="Pins the date of the plan; default today, in the schedule's time zone")
    period: Period = Field("month", description="Bucket of history and forecasts")
    review: Period | None = Field(None, description="Time between an item's order decisions; default `period`")
    horizon_months: int = Field(
        12, ge=1, le=LONGEST_HORIZON_MONTHS, description="How far plan.planned_orders and plan.projection reach"
    )
    defaults: dict[str, bool | float | str | date] = Field({}, description="A value for any items column left empty")

    @property
    def own_timezone(self) -> str:
        return self.schedule.timezone

    @property
    def clock(self) -> Clock:
        return Clock(self.as_of, self.period, self.review or self.period)
