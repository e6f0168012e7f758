"""Settings for the methods that decide orders."""

from pydantic import Field

from runout.settings.section import Section


class MethodSettings(Section):
    cycle_buffer: float = Field(
        0.5, ge=0, le=5, description="Silver: standard deviations added to demand before an order's last review"
    )
    excess_years: float = Field(
        5, gt=0, le=30, description="Stock of a part without an end_date is excess beyond this many years of demand"
    )
