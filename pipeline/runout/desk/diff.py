"""What changed between two published runs."""

import json
from collections.abc import Iterator, Sequence

from runout.desk.comparison import Comparison, Side
from runout.desk.page import Grid, Section, section
from runout.desk.rows import Row, rows_of
from runout.desk.setting_changes import changed_settings
from runout.desk.wording import counted, listed
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release


def list_runs(release: Release, most: int) -> list[Section]:
    runs = _runs(release)
    rows = [
        [
            *(str(run.run_id), str(run.as_of), f"{run.published_at:%Y-%m-%d %H:%M}", run.trigger),
            *(f"{run.items:,}", f"{run.orders:,}", f"{run.order_value:,.0f}", "yes" if run.is_kept else "no"),
        ]
        for run in runs[-most:]
    ]
    header = ["run", "as of", "published (UTC)", "started by", "items", "orders", "value", "can be compared"]
    more = [f"These are the last of {len(runs):,}. --top shows more."] if len(runs) > most else []
    return [Section("Runs", [Grid(header, rows, right=(0, 4, 5, 6)), *more])]


def diff(release: Release, run_ids: Sequence[int], most: int) -> list[Section]:
    """Without `run_ids` it takes the last two runs, and with one, that and the last."""
    old, new = _chosen(_runs(release), run_ids)
    comparison = Comparison(release.db, _side(old), _side(new))
    title = f"Run {old.run_id} (as of {old.as_of}) to run {new.run_id} (as of {new.as_of})"
    differences = section(title, _differences(old, new), _decided(release, old, new))
    return [differences, comparison.totals(), comparison.causes(), comparison.moves(most)]


def _runs(release: Release) -> list[Row]:
    return rows_of(sql.execute(release.db, "desk/compare/runs"))


def _chosen(runs: Sequence[Row], run_ids: Sequence[int]) -> tuple[Row, Row]:
    if len(runs) == 1:
        raise UnusableInput("There is only one run so far. Plan again, or try `runout whatif`.")
    by_id, last = {run.run_id: run for run in runs}, runs[-1].run_id
    wanted = [*run_ids, last][:2] if run_ids else [runs[-2].run_id, last]
    for run_id in wanted:
        if run_id not in by_id:
            raise UnusableInput(f"There is no run {run_id}; the last is {last}. --list shows them.")
        if not by_id[run_id].is_kept:
            raise UnusableInput(
                f"The orders of run {run_id} are not kept. --list shows whose are, and keep_runs sets how many."
            )
    return by_id[wanted[0]], by_id[wanted[1]]


def _side(run: Row) -> Side:
    currency = json.loads(run.settings)["currency"]
    return Side(f"run {run.run_id}", "history", run.run_id, run.as_of, run.settings_hash, currency)


def _differences(old: Row, new: Row) -> Iterator[str]:
    was, now = json.loads(old.input_hashes), json.loads(new.input_hashes)
    files = {
        "changed": [name for name in now if name in was and was[name] != now[name]],
        "added": [name for name in now if name not in was],
        "removed": [name for name in was if name not in now],
    }
    yield from (f"Files {how}: {listed(sorted(names))}." for how, names in files.items() if names)
    if was == now:
        yield "The files are the same."
    if old.settings_hash != new.settings_hash:
        changed = changed_settings(json.loads(old.settings), json.loads(new.settings))
        changes = [
            f"{'.'.join(path)} {' -> '.join('unset' if value is None else str(value) for value in values)}"
            for path, values in sorted(changed.items())
            if path != ("as_of",)
        ]
        yield f"Settings changed: {listed(changes)}."
    if old.version != new.version:
        yield f"Runout's version changed: {old.version} -> {new.version}."


def _decided(release: Release, old: Row, new: Row) -> Iterator[str]:
    found = rows_of(sql.execute(release.db, "desk/compare/decided", runs=sorted([old.run_id, new.run_id])))
    if found:
        placed = " Placed lines count as open orders." * any(row.action == "placed" for row in found)
        counts = [f"{counted(row.lines, row.noun)} {row.action}" for row in found]
        yield f"Decided in between: {listed(counts)}.{placed}"
