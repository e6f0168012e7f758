"""What starts a run when nobody is watching, and what tells them if it fails."""

import hashlib
import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import dagster as dg
from sqlalchemy.exc import OperationalError

from runout import fingerprints
from runout.decisions import store
from runout.defs.failure import raise_alarm, schedule_settings
from runout.defs.scope import TRIGGER_TAG, Scope
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import open_release
from runout.workspace import Workspace

_LOOK_EVERY_SECONDS = 30
_ALARM_TAG = "runout/alarm"


def schedule(scope: Scope, job: Any) -> dg.ScheduleDefinition:
    settings = schedule_settings(scope.workspace)
    return dg.ScheduleDefinition(
        name=scope.name("every_night"),
        job=job,
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        tags={TRIGGER_TAG: "schedule"},
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Replans as [schedule] in runout.toml says. Reload the definitions after changing that.",
    )


@dataclass(frozen=True)
class _Sighting:
    files: str
    since: float
    is_handled: bool = False


def file_sensor(scope: Scope, job: Any) -> dg.SensorDefinition:
    @dg.sensor(
        name=scope.name("files_changed"),
        job=job,
        minimum_interval_seconds=_LOOK_EVERY_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Replans settle_seconds after data/ or runout.toml last changed, or an order was placed.",
    )
    def files_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        inputs = [fingerprints.file_stats(scope.workspace), _last_placed(scope.workspace)]
        files = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
        last = _Sighting(**json.loads(context.cursor)) if context.cursor else None
        sighting = last if last and last.files == files else _Sighting(files, time.time())
        has_settled = time.time() - sighting.since >= schedule_settings(scope.workspace).settle_seconds
        context.update_cursor(json.dumps(asdict(replace(sighting, is_handled=sighting.is_handled or has_settled))))
        if sighting.is_handled:  # so files that fail a run don't start it again and again
            return dg.SkipReason("No file has changed.")
        if not has_settled:
            return dg.SkipReason("Waiting for the files to settle.")
        if _is_planned(scope.workspace):
            return dg.SkipReason("The published plan was made from these files.")
        return dg.RunRequest(tags={TRIGGER_TAG: "sensor"})

    return files_changed


def failure_sensor(scope: Scope, job: Any) -> dg.SensorDefinition:
    """A sensor, not a hook, so that it also hears of a run that was killed or never started."""

    @dg.run_failure_sensor(
        name=scope.name("run_failed"),
        monitored_jobs=[job],
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Runs schedule.on_failure when a run that the schedule or the sensor started fails.",
    )
    def run_failed(context: dg.RunFailureSensorContext) -> None:
        if context.dagster_run.tags.get(TRIGGER_TAG) in ("schedule", "sensor") and _claim_alarm(context):
            raise_alarm(scope.workspace, _reason(context))

    return run_failed


def _claim_alarm(context: dg.RunFailureSensorContext) -> bool:
    """True once for each run. Dagster abandons a tick after a minute, and then offers the same failure again."""
    run_id = context.dagster_run.run_id
    run = context.instance.get_run_by_id(run_id)  # afresh, as the abandoned tick may still be at work
    if run and run.tags.get(_ALARM_TAG) == run_id:  # a run that is executed again inherits the tag, but not the id
        return False
    with suppress(OperationalError):  # on a full disk, two alarms are better than none
        context.instance.add_run_tags(run_id, {_ALARM_TAG: run_id})
    return True


def _reason(context: dg.RunFailureSensorContext) -> str:
    for event in context.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data and failure.user_failure_data.description:
            return failure.user_failure_data.description
        return failure.error_display_string
    return context.failure_event.message or "Dagster's UI has the run's log."


def _last_placed(workspace: Workspace) -> int | None:
    """Placing changes positions. Other decisions need no new plan."""
    try:
        with store.reading(workspace) as stored:
            query = "select coalesce(max(number), 0) from decisions where order_id is not null"
            return stored.rows(query)[0][0] if stored else 0
    except UnusableInput:  # the run will say what is wrong
        return None


def _is_planned(workspace: Workspace) -> bool:
    try:
        with open_release(workspace) as release:
            placed = _last_placed(workspace)
            is_counted = placed == 0 or placed == sql.value(release.db, "select max(decision) from plan.placed_orders")
            return is_counted and not release.changed_inputs()
    except UnusableInput:  # there is no plan, or the run will say what is wrong
        return False
