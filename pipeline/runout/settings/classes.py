"""Settings for ABC and XYZ classes, and for their service targets."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from runout.settings.section import Section

ABC, XYZ = ("A", "B", "C"), ("X", "Y", "Z")
CLASSES = (*(value + error for value in ABC for error in XYZ), *ABC, *XYZ)


class ClassTarget(Section):
    service_level: float | None = Field(default=None, gt=0, lt=1, description="Chance of no stock-out")
    fill_rate: float | None = Field(default=None, gt=0, lt=1, description="Share of demand to serve from stock")

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.service_level is not None and self.fill_rate is not None:
            raise ValueError("should have service_level or fill_rate, not both")
        return self


class ClassSettings(Section):
    abc_limits: tuple[float, float] = Field(
        (0.8, 0.95), description="Shares of next year's demand value that class A makes, and A and B together"
    )
    xyz_limits: tuple[float, float] = Field(
        (0.5, 1.0), description="Largest error of a period's forecast, over its mean, in class X and in class Y"
    )
    classes: dict[str, ClassTarget] = Field(
        {}, description="The target of a class, such as [classes.A] or [classes.AX], for items without their own"
    )

    @field_validator("abc_limits")
    @classmethod
    def _are_shares(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not 0 < limits[0] <= limits[1] <= 1:
            raise ValueError("should be two rising shares above 0 and up to 1, such as [0.8, 0.95]")
        return limits

    @field_validator("xyz_limits")
    @classmethod
    def _rise(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not 0 <= limits[0] <= limits[1]:
            raise ValueError("should be two rising numbers from 0, such as [0.5, 1.0]")
        return limits

    @field_validator("classes")
    @classmethod
    def _are_classes(cls, targets: dict[str, ClassTarget]) -> dict[str, ClassTarget]:
        if unknown := [name for name in targets if name not in CLASSES]:
            raise ValueError(f"there is no class {unknown[0]}. Name one of A, B, C, X, Y and Z, or a pair such as AX")
        return targets
