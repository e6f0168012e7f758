"""What the pages may send."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from runout.desk.lookup import ItemKey
from runout.inputs import LARGEST_QUANTITY

PAGE = 100
Name = Annotated[str, StringConstraints(max_length=1000)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, max_length=1000)]
Quantity = Annotated[float, Field(ge=0, le=LARGEST_QUANTITY)]
Count = Annotated[int, Field(ge=0, lt=2**53)]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Paged(Form):
    offset: Count = 0


class Search(Paged):
    words: Name = ""


class Source(Paged):
    """A supplier, a site that sends transfers, or the works."""

    order_type: Literal["purchase", "transfer", "work"] = "purchase"
    supplier: Name = ""


class Part(Form):
    item: Name
    site: Name = ""

    @property
    def key(self) -> ItemKey:
        return ItemKey(self.item, self.site)


class Weighing(Part):
    quantity: Quantity


class Trial(Part):
    end_date: date | None = None
    service_level: Annotated[float, Field(gt=0, lt=1)] | None = None


class SeenLine(Part):
    """`version` and `proposed` are as the page showed them."""

    version: Count
    proposed: Quantity
    quantity: Quantity | None = None


class Signed(Form):
    who: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
    reason: Reason = ""


class Decision(Signed):
    lines: Annotated[list[SeenLine], Field(min_length=1, max_length=PAGE)]


class Approval(Decision):
    off_lot: bool = False


class Rejection(Decision):
    until: date | None = None


class Acknowledgement(Signed):
    warning_id: Name


class Placing(Signed):
    supplier: Name | None = None


class SeenPlacing(Placing):
    """With the plan and the newest decision that the buyer has seen."""

    run: Count
    decision: Count


class Period(Part):
    day: date


class Correction(Period, Signed):
    quantity: Quantity | None
    """None takes the correction back."""


class Replan(Form):
    keep: list[Name] = []
    """The settings to take from the published plan, and not from runout.toml."""


class Order(Form):
    order_id: Name


class Problem(Form):
    code: Name
    item: Name = ""
    site: Name = ""
    file: Name = ""
    line: Name = ""
