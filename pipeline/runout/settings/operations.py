"""Settings for running Runout unattended."""

from pydantic import ByteSize, Field, TypeAdapter, ValidationInfo, field_validator

from runout.settings.cron import comes_due
from runout.settings.section import Section, TimeZone

STORED = "stored"
"""The validation context of a published plan's settings, which must open even if their schedule never came due."""

_LEAST_MEMORY = 500_000_000


def _bytes(size: str) -> int:
    try:
        return int(TypeAdapter(ByteSize).validate_python(size))
    except ValueError:
        raise ValueError('should be a size such as "8GB"') from None


class ScheduleSettings(Section):
    cron: str = Field(default="0 5 * * *", description="When the plan is remade: minute, hour, day, month, weekday")
    timezone: TimeZone = Field(default="UTC", description="Time zone of the schedule, today's date and UTC times")
    settle_seconds: int = Field(
        default=120, ge=0, description="The sensor replans once changed files have stayed the same for this long"
    )
    stale_after_days: float = Field(
        default=3, gt=0, description="Commands that read an older plan say that it is stale"
    )
    on_failure: tuple[str, ...] = Field(
        default=(),
        description="A program and its arguments, run when an unattended run fails, with the reason on its stdin",
    )

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str, info: ValidationInfo) -> str:
        if not comes_due(cron) and info.context != STORED:
            raise ValueError("should name a day that the month has: this one never comes")
        return cron


class GuardSettings(Section):
    """When a run is too unlike the last one to be published unattended."""

    stock_rows_lost: float = Field(
        default=0.333, gt=0, le=1, description="Share of the stock file's rows that has gone"
    )
    rows_lost: float = Field(
        default=0.333,
        gt=0,
        le=1,
        description="The same for items, bills, recent demand, plans still ahead, and purchase lines not received",
    )
    least_rows_lost: int = Field(default=10, ge=1, description="Fewer lost rows than this are no alarm")
    order_value_growth: float = Field(default=3, gt=1, description="Factor by which the orders' value has grown")
    order_value_floor: float = Field(
        default=0, ge=0, description="Orders worth no more than this pass, whatever their growth"
    )


class OperationSettings(Section):
    review_order_value: float = Field(
        200, ge=0, description="An order from this value up needs review if it rests on one or two periods of demand"
    )
    review_last_buy_value: float = Field(
        5000, ge=0, description="A last buy from this value up needs review if it is over twice the expected use"
    )
    keep_runs: int = Field(default=10, ge=1, description="Runs that keep their orders, policies and inputs")
    memory_limit: str = Field(
        default="4GB",
        description="Memory for a run. DuckDB gets half and spills to disk beyond it; the rest is for the models",
    )
    letterhead: str = Field(default="", description="Your name and address, printed above each purchase order")
    schedule: ScheduleSettings = Field(default=ScheduleSettings(), description="Running unattended")
    guard: GuardSettings = Field(
        default=GuardSettings(), description="Changes since the last run that stop an unattended one from publishing"
    )

    @field_validator("memory_limit")
    @classmethod
    def _is_enough(cls, size: str) -> str:
        if _bytes(size) < _LEAST_MEMORY:
            raise ValueError('should be at least "500MB"')
        return size

    @property
    def database_bytes(self) -> int:
        return _bytes(self.memory_limit) // 2
