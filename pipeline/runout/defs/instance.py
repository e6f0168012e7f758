"""The runs in a Dagster instance: which of them died, and which are old."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter

from runout.notices import note_failure
from runout.workspace import Workspace

_FINISHED = [DagsterRunStatus.SUCCESS, DagsterRunStatus.FAILURE, DagsterRunStatus.CANCELED]
_DIED = "Its process was killed, or its machine stopped, before it finished."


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
    for record in instance.get_run_records(RunsFilter(statuses=_FINISHED))[keep:]:
        run_id = record.dagster_run.run_id
        instance.delete_run(run_id)
        for emptied_log in workspace.dagster_home.rglob(f"{run_id}.db*"):  # Dagster leaves it behind
            emptied_log.unlink(missing_ok=True)
