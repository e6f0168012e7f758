"""Settings for `runout simulate` and `runout backtest`. They change no plan."""

from pydantic import Field

from runout.settings.section import Section


class Simulation(Section):
    futures: int = Field(default=200, ge=10, le=100_000, description="Futures drawn for each item")


class Backtest(Section):
    years: float = Field(
        default=3, gt=0, le=60, description="How much of the past is played; never more than half of it"
    )
    replans: int = Field(
        default=9, ge=1, le=1000, description="Dates on which every policy is fitted anew; at most one a review"
    )


class EvidenceSettings(Section):
    simulation: Simulation = Field(Simulation(), description="For runout simulate")
    backtest: Backtest = Field(Backtest(), description="For runout backtest")
