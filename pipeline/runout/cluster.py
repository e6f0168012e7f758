"""Runs shards on Dask `distributed`: worker processes on this machine, or a scheduler's."""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import ExitStack
from functools import partial
from importlib.metadata import version
from typing import Any
from uuid import uuid4

import dask
from distributed import Client, Future, KilledWorker, LocalCluster

from runout import __version__
from runout.errors import RunoutError
from runout.settings.cluster import Cluster

_LOOPBACK = "127.0.0.1"
_connections: dict[Cluster, "Connection"] = {}


class Connection:
    def __init__(self, settings: Cluster) -> None:
        self._settings, self._stack = settings, ExitStack()
        self._name = f"The Dask scheduler at {settings.scheduler}" if settings.scheduler else "The local Dask cluster"
        # Shards travel inside their tasks, so the scheduler can hand them out again when a worker dies.
        self._stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}))
        try:
            address = settings.scheduler or self._stack.enter_context(_local_cluster(settings))
            self.client = Client(address, timeout=settings.timeout_seconds, set_as_default=False)
            self._stack.callback(self.client.close)
            self._await_workers()
            self._compare_versions()
        except OSError as error:
            self.close()
            raise RunoutError(
                f"{self._name} did not answer within {settings.timeout_seconds:g} s. "
                "Start it, correct cluster.scheduler, or remove [cluster] to plan on this machine."
            ) from error
        except RunoutError:
            self.close()
            raise

    def width(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def submit(self, work: Callable[[Any], Any], shard: Any) -> Future:
        if self.client.status != "running":
            raise self._lost()
        return self.client.submit(partial(work, shard), key=f"shard-{uuid4().hex}", pure=False)

    def result(self, future: Future) -> Any:
        # Dask's own timeout races with a result that arrives just then, so a thread waits without one.
        fetched: futures.Future[Any] = futures.Future()
        threading.Thread(target=_fetch, args=(future, fetched), daemon=True).start()
        try:
            while not futures.wait([fetched], timeout=1).done:
                self._await_workers()
            return fetched.result()
        except KilledWorker as error:
            raise RunoutError("One shard killed several Dask workers in turn. Give each worker more memory.") from error
        except (futures.CancelledError, OSError) as error:
            raise self._lost() from error

    def close(self) -> None:
        self._stack.close()

    def _lost(self) -> RunoutError:
        return RunoutError(f"{self._name} went away during the run. Start it again, and rerun.")

    def _await_workers(self) -> None:
        deadline = time.monotonic() + self._settings.timeout_seconds
        while self.client.status == "running" and not self.client.nthreads():
            if time.monotonic() > deadline:
                raise RunoutError(f"{self._name} has no workers. Start some with `dask worker`.")
            time.sleep(0.2)

    def _compare_versions(self) -> None:
        for worker, theirs in self.client.run(version, "runout", on_error="return").items():
            if theirs != __version__:
                has = f"Runout {theirs}" if isinstance(theirs, str) else "no Runout"
                raise RunoutError(f"The Dask worker at {worker} has {has}. Install {__version__} there, as here.")


def connected(settings: Cluster) -> Connection:
    """One connection serves every step of a process, since workers take seconds to start and to load kernels."""
    if settings in _connections and _connections[settings].client.status != "running":
        _connections.pop(settings).close()
    if settings not in _connections:
        _connections[settings] = Connection(settings)
    return _connections[settings]


@atexit.register
def disconnect() -> None:
    while _connections:
        _connections.popitem()[1].close()


def _fetch(future: Future, fetched: futures.Future[Any]) -> None:
    try:
        fetched.set_result(future.result())
    except BaseException as error:
        fetched.set_exception(error)


def _local_cluster(settings: Cluster) -> LocalCluster:
    # Dask's own defaults listen on every interface.
    return LocalCluster(
        n_workers=settings.workers,
        threads_per_worker=1,
        processes=True,
        host=_LOOPBACK,
        protocol="tcp",
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
    )
