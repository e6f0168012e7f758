import shutil

import pytest

from runout.cli import main


@pytest.fixture(scope="session")
def planned_templates(tmp_path_factory):
    """A workspace from `runout init`, planned once from its own templates. Copy it before changing it."""
    root = tmp_path_factory.mktemp("templates")
    assert main(["init", str(root)]) == 0
    shutil.copytree(root / "templates", root / "data", dirs_exist_ok=True)
    assert main(["plan", str(root)]) == 0
    return root


@pytest.fixture
def planned_copy(planned_templates, tmp_path):
    return shutil.copytree(planned_templates, tmp_path / "plant", symlinks=True)
