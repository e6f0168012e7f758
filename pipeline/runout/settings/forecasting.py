"""Settings for fits and forecasts."""

from pydantic import Field

from runout.settings.section import Section


class ForecastingSettings(Section):
    forecast_level_cv: float = Field(
        0.25, ge=0, le=5, description="With the auto distribution: how far off in level a stated demand may be"
    )
