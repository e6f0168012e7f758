"""One workspace's place in Dagster: the names of its definitions, and who hears of its progress."""

from dataclasses import dataclass, field

from dagster import AssetKey

from runout.defs.listener import Listener
from runout.workspace import Workspace

TRIGGER_TAG = "runout/trigger"
WAREHOUSE = "warehouse"


@dataclass(frozen=True)
class Scope:
    workspace: Workspace
    prefix: str | None = None
    listener: Listener = field(default_factory=Listener)

    def name(self, name: str) -> str:
        return f"{self.prefix}_{name}" if self.prefix else name

    def key(self, asset: str) -> AssetKey:
        """`plan.orders` is the asset plan/orders."""
        return AssetKey([*filter(None, [self.prefix]), *asset.split(".")])

    @property
    def resource(self) -> str:
        return self.name("workbench")
