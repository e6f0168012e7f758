"""Settings for turning typed rows into history, stock and requirements."""

from typing import Annotated, Literal

from pydantic import Field

from runout.inputs import MovementMeaning
from runout.settings.section import Section


class RecoveredSettings(Section):
    """For each kind of loss, the share that returns to stock in time to be used."""

    scrap: float = Field(default=0, ge=0, le=1, description="Share of scrap that is salvaged")
    loss: float = Field(default=0, ge=0, le=1, description="Share of missing units that turn up")
    rework: float = Field(default=0, ge=0, le=1, description="Share of reworked units that come back good")


class CleaningSettings(Section):
    demand_includes_losses: bool = Field(False, description="Whether demand rows already count the units lost")
    past_due: Literal["done", "open"] = Field("done", description="Whether schedule rows before as_of are still due")
    work_orders_have_components: bool = Field(
        True, description="Whether a made part's open orders have drawn their components. If not, those are due now"
    )
    open_transfers_have_left: bool = Field(
        True, description="Whether an open transfer that does not say so has left the stock of its source"
    )
    max_stock_age_days: int = Field(7, ge=0, description="An older stock or purchases file is a warning")
    currency: str = Field("", description="Currency of all tables")
    currency_rates: dict[str, Annotated[float, Field(gt=0, le=1e9)]] = Field(
        {}, description="What one unit of each foreign currency is worth in `currency`"
    )
    movement_types: dict[str, MovementMeaning] = Field(
        {},
        description="What a movement type means, where it is not SAP's usual: "
        "demand, return, scrap, loss, rework, write_off, receipt, transfer, transfer_in, transfer_out or ignore",
    )
    recovered: RecoveredSettings = RecoveredSettings()
