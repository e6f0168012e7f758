"""Settings for turning typed rows into history, stock and requirements."""

from typing import Literal

from pydantic import Field

from runout.settings.section import Section


class CleaningSettings(Section):
    demand_includes_losses: bool = Field(False, description="Whether demand rows already count the units lost")
    past_due: Literal["done", "open"] = Field("done", description="Whether schedule rows before as_of are still due")
    max_stock_age_days: int = Field(7, ge=0, description="An older stock file is a warning")
    currency: str = Field("", description="Currency of all tables")
