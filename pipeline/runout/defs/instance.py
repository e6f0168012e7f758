"""The Dagster instance that a workspace keeps in .dagster/, and the runs in it."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter

from runout.defs.failure import note_failure
from runout.warehouse.sql import bundled
from runout.workspace import Workspace

_FINISHED = [DagsterRunStatus.SUCCESS, DagsterRunStatus.FAILURE, DagsterRunStatus.CANCELED]
_DIED = "Its process was killed, or its machine stopped, before it finished."


def open_instance(workspace: Workspace) -> DagsterInstance:
    """The caller holds the lock, as two processes can't make an instance at once."""
    home = workspace.dagster_home
    if not home.exists():
        # Made aside, because Dagster can't mend databases whose making was cut short.
        draft = workspace.private / "dagster"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        shutil.copyfile(bundled("dagster.yaml"), draft / "dagster.yaml")
        with DagsterInstance.from_config(str(draft)) as instance:
            _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
        draft.rename(home)
    elif not (home / "dagster.yaml").exists():
        shutil.copyfile(bundled("dagster.yaml"), home / "dagster.yaml")
    return DagsterInstance.from_config(str(home))


def event_logs(workspace: Workspace, run_id: str) -> list[Path]:
    """The SQLite files that a run's events go to: its own, and the one for all runs."""
    return [workspace.dagster_home / "history" / "runs" / f"{name}.db" for name in (run_id, "index")]


@contextmanager
def on_duty(workspace: Workspace, instance: DagsterInstance, run_id: str) -> Iterator[None]:
    """Notes which run holds the lock. A note left by another run means that it died, which Dagster has not heard."""
    note = workspace.private / "running"
    earlier = note.read_text(encoding="utf-8") if note.exists() else run_id
    if earlier != run_id and (dead := instance.get_run_by_id(earlier)) and not dead.is_finished:
        instance.report_run_failed(dead, _DIED)
        note_failure(workspace, _DIED)
    note.write_text(run_id, encoding="utf-8")
    try:
        yield
    finally:
        note.unlink(missing_ok=True)


def prune_runs(workspace: Workspace, instance: DagsterInstance, keep: int) -> None:
    """Keeps the newest finished runs. A team's own instance is the team's to prune."""
    if Path(instance.root_directory).resolve() != workspace.dagster_home.resolve():
        return
    for run in instance.get_runs(RunsFilter(statuses=_FINISHED))[keep:]:
        instance.delete_run(run.run_id)
        _sweep(workspace, run.run_id)


def _sweep(workspace: Workspace, run_id: str) -> None:
    """Removes what Dagster keeps of a deleted run: its emptied log, and the results of its checks."""
    own, shared = event_logs(workspace, run_id)
    for file in own.parent.glob(f"{own.name}*"):
        file.unlink(missing_ok=True)
    if shared.exists():
        with closing(sqlite3.connect(shared, timeout=60, isolation_level=None)) as index:
            index.execute("delete from asset_check_executions where run_id = ?", [run_id])
