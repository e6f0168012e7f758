"""The two ways in which benchmarks make a plan: in memory from frames, or published from a copy of a workspace."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pandas as pd

import runout
from runout.engine.graph import needed_for
from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.order_of_work import STAGES
from runout.workspace import Workspace


def plan_frames(files: Mapping[str, pd.DataFrame], settings: Mapping[str, object], only: Sequence[str] = ()) -> Runner:
    """`files` are by kind. With `only`, it runs just the steps that those tables need."""
    with TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.data.mkdir()
        for kind, rows in files.items():
            rows.to_csv(workspace.data / f"{kind}.csv", index=False)
        runner = Runner(duckdb.connect(), Settings.model_validate(settings), workspace)
        runner.run(needed_for(STAGES, only) if only else STAGES)
    return runner


@contextmanager
def published_copy(root: Path, settings: Mapping[str, object] | None = None) -> Iterator[Workspace]:
    """The settings and data of `root`, planned in a temporary folder, so that its own releases stay as they are."""
    with TemporaryDirectory() as folder:
        shutil.copy(root / "runout.toml", folder)
        shutil.copytree(root / "data", Path(folder, "data"))
        runout.plan(folder, settings=settings)
        yield Workspace.at(folder)
