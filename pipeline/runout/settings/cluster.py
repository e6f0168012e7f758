"""Settings for where the work on items runs."""

from typing import Self

from pydantic import Field, model_validator

from runout.settings.section import Section


class Cluster(Section):
    workers: int | None = Field(
        default=None, ge=1, le=1024, description="Starts this many worker processes on this machine"
    )
    scheduler: str | None = Field(
        default=None,
        pattern=r"^(tcp|tls)://\S+:\d+$",
        description="Address of a running Dask scheduler, as tcp://host:port",
    )
    timeout_seconds: float = Field(
        default=30, gt=0, description="How long to wait for the scheduler, or for any worker"
    )

    @property
    def is_set(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.workers is not None and self.scheduler is not None:
            raise ValueError("should have workers or scheduler, not both")
        return self


class ClusterSettings(Section):
    threads: int | None = Field(
        default=None,
        ge=1,
        le=1024,
        description="Shards that a step works on at once; default one a core, as far as memory_limit allows",
    )
    cluster: Cluster = Field(Cluster(), description="Works on items with Dask instead, which needs the cluster extra")
