"""Settings for running Runout unattended."""

from pydantic import Field

from runout.settings.section import Section


class ScheduleSettings(Section):
    cron: str = Field("0 5 * * *", description="When the plan is remade")
    timezone: str = Field("UTC", description="Time zone of the schedule, and of today's date")


class OperationSettings(Section):
    schedule: ScheduleSettings = ScheduleSettings()
    keep_runs: int = Field(10, ge=1, description="Runs that keep their orders, policies and inputs")
