import pytest

import toy
from runout.stages.order_of_work import STAGES
from runout.workspace import Workspace
from support import write_files


@pytest.fixture(scope="session")
def publish(tmp_path_factory):
    """Plans some files as of 2026-01-01, and returns the workspace."""

    def published(toml="", **files):
        root = tmp_path_factory.mktemp("workspace")
        write_files(root, files)
        (root / "runout.toml").write_text(f"as_of = 2026-01-01\n{toml}")
        toy.publish(Workspace(root), stages=STAGES)
        return Workspace(root)

    return published
