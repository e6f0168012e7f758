"""Settings that share out service across the catalogue."""

from typing import Literal, Self

from pydantic import Field, model_validator

from runout.settings.section import Section


class Goal(Section):
    stock_value: float | None = Field(default=None, ge=0, description="Most that average stock may be worth")
    fill_rate: float | None = Field(
        default=None, gt=0, lt=1, description="Share of demand to serve from stock, at least cost"
    )
    measure: Literal["both", "units", "items"] = Field(
        default="both", description="Whether fill rate counts units, is averaged over items, or must hold both ways"
    )

    @property
    def is_set(self) -> bool:
        return self.stock_value is not None or self.fill_rate is not None

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.stock_value is not None and self.fill_rate is not None:
            raise ValueError("should have stock_value or fill_rate, not both")
        return self


class Budget(Goal):
    families: dict[str, Goal] = Field(
        default={}, description="Families with a goal of their own. One without stock_value or fill_rate is left out"
    )

    @property
    def governs(self) -> bool:
        return any(goal.is_set for goal in (self, *self.families.values()))


class BudgetSettings(Section):
    budget: Budget = Field(Budget(), description="A goal for all that Silver plans, in place of each service_level")
