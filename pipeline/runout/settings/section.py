"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A field's description is what `runout init` and the manual say of it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
